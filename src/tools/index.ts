import type { ToolSet } from "ai";
import { z } from "zod";
import { invalid } from "../fs/errors.ts";
import type { WorkspaceFs } from "../fs/types.ts";
import { mended, schemaOf } from "./arguments.ts";
import { mediaOf } from "./attachments.ts";
import type { ToolResult } from "./tool.ts";
import { type ToolOptions, toolbox } from "./toolbox.ts";

export { type ApplyPatchInput, createApplyPatch } from "./trained/apply-patch.ts";
export { createMemory, createTextEditor, type EditorCommand } from "./trained/text-editor.ts";
export type { ToolResult };

export interface CreateToolsOptions extends ToolOptions {
  /** The tools that wait for the user's approval; `true` for all that change something. */
  needsApproval?: boolean | readonly string[];
  /** For OpenAI's strict mode, in which the model gives every argument, and `null` for those that it does not need. */
  strict?: boolean;
}

function toModelOutput({ output }: { output: ToolResult }) {
  const { text, media } = mediaOf(output);
  if (!media) return { type: output?.success === false ? ("error-text" as const) : ("text" as const), value: text };
  const type = media.mimeType.startsWith("image/") ? ("image-data" as const) : ("file-data" as const);
  return {
    type: "content" as const,
    value: [
      { type: "text" as const, text },
      { type, data: media.base64, mediaType: media.mimeType },
    ],
  };
}

/**
 * File tools for the AI SDK, version 6 or 7. Make one set for each conversation.
 *
 * @example
 * await generateText({ model, prompt, tools: createTools(workspace.view({ actor: "model" })) });
 */
export function createTools(fs: WorkspaceFs, options: CreateToolsOptions = {}): ToolSet {
  const { needsApproval = false, strict = false } = options;
  const tools = toolbox(fs, options);
  // A misspelt name would let a tool run unasked.
  const unknown =
    typeof needsApproval === "object" &&
    !options.readonly &&
    needsApproval.find((name) => !tools.some((tool) => tool.name === name));
  if (unknown) throw invalid(`needsApproval names no tool: ${unknown}`);
  return Object.fromEntries(
    tools.map(({ name, description, input, effect, call }) => [
      name,
      {
        description,
        inputSchema: z.preprocess((given) => mended(input, given), strict ? input.meta(schemaOf(input, true)) : input),
        ...(strict && { strict }),
        needsApproval:
          typeof needsApproval === "boolean" ? needsApproval && effect !== "reads" : needsApproval.includes(name),
        execute: (given: unknown, execution?: { abortSignal?: AbortSignal }) => call(given, execution?.abortSignal),
        toModelOutput,
      },
    ]),
  );
}
