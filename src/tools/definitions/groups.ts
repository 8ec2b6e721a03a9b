import { z } from "zod";
import type { Ownership } from "../../fs/capabilities.ts";
import { invalid } from "../../fs/errors.ts";
import { withGroupMode } from "../group-mode.ts";
import { existing } from "../look-alike.ts";
import { defineTool, fitting, plural, type Tool, text } from "../tool.ts";
import { copy, move } from "./manage.ts";
import { write } from "./write.ts";

export function groupTools(ownership: Ownership): Record<string, Tool> {
  const group_info = defineTool(
    "reads",
    "Without path, the user's groups. With a group's folder, its members; with a file in one, its owner and mode.",
    { path: text.optional() },
    async ({ fs, maxBytes }, { path }) => {
      if (path === undefined) {
        const groups = (await fs.readDir("/groups")).map((info) => info.path);
        return { data: { groups }, message: `${plural(groups.length, "group")}.` };
      }
      const info = await existing(fs, path);
      if (info.type === "file")
        return { data: { path: info.path, ...(await ownership.get(info.path)) }, message: "Its owner and mode." };
      const all = await ownership.members(info.path);
      const { items: members, truncated } = fitting(all ?? [], maxBytes);
      return {
        data: { members, truncated },
        message: all ? `${plural(all.length, "member")}.` : "This group does not list its members.",
      };
    },
  );
  const group_set = defineTool(
    "changes",
    "For a group file that the user owns, set who may change it (group: all members; owner: only the owner; owner_ro: nobody), or give it to a new owner.",
    { path: text, mode: z.enum(["owner", "group", "owner_ro"]).optional(), owner: text.optional() },
    async ({ fs, memory }, { mode, owner, ...input }) => {
      if ((mode === undefined) === (owner === undefined))
        throw invalid("give either mode or owner", "", "Call once for each.");
      const info = await existing(fs, input.path);
      await (mode ? ownership.setMode(info.path, mode) : ownership.transfer(info.path, owner ?? ""));
      await memory.wrote(info.path, info, (await fs.stat(info.path))?.version);
      return { data: { path: info.path, ...(await ownership.get(info.path)) }, message: "Changed." };
    },
  );
  return { write: withGroupMode(write), move: withGroupMode(move), copy: withGroupMode(copy), group_info, group_set };
}
