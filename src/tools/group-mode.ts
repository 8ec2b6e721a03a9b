import { z } from "zod";
import type { GroupMode } from "../fs/types.ts";
import type { Tool } from "./tool.ts";

// The tools that create files have this argument only where there are groups, so that nobody else pays for its tokens.

const groupMode = z
  .enum(["owner", "group", "owner_ro"])
  .optional()
  .describe("Who may change a new file in a group (group: all members; owner: only the user; owner_ro: nobody)");

export function withGroupMode(tool: Tool): Tool {
  return { ...tool, input: tool.input.extend({ groupMode }) };
}

export function groupModeOf(input: object): GroupMode | undefined {
  return groupMode.parse(Reflect.get(input, "groupMode"));
}
