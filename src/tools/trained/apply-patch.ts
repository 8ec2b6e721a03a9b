import { z } from "zod";
import { patchSplices } from "../../formats/text/hunks.ts";
import { TextFile } from "../../formats/text/text-file.ts";
import { retryingStale } from "../../formats/update-file.ts";
import { encodeUtf8 } from "../../fs/bytes.ts";
import { invalid, WorkspaceError } from "../../fs/errors.ts";
import { assertFitsMemory } from "../../fs/limits.ts";
import { defaultMimeType } from "../../fs/mime.ts";
import type { BatchOp, FileInfo, WorkspaceFs } from "../../fs/types.ts";
import { fitBytes } from "../../run/output.ts";
import { excerptOf } from "../excerpt.ts";
import { existing, intended } from "../look-alike.ts";
import { guessNote, openForEdit } from "../text-changes.ts";
import { type Context, defineTool, sentences, text } from "../tool.ts";
import { type BoundTool, bind } from "../toolbox.ts";
import type { TrainedToolOptions } from "./options.ts";

export interface PatchOperation {
  type: "create_file" | "update_file" | "delete_file";
  path: string;
  diff?: string;
  /** A new path for a file that is updated. */
  moveTo?: string;
}

/** What OpenAI's tool sends, several of those, or a whole patch from `*** Begin Patch` to `*** End Patch`. */
export type ApplyPatchInput = { operation: PatchOperation } | { operations: readonly PatchOperation[] } | string;

export interface ApplyPatchResult {
  status: "completed" | "failed";
  output: string;
}

const TYPES = { Add: "create_file", Update: "update_file", Delete: "delete_file" } as const;
const operation = z.object({ type: z.enum(TYPES), path: text, diff: text.nullish(), moveTo: text.nullish() });
type Operation = z.output<typeof operation>;

function operationsIn(patch: string): Operation[] {
  const body = /^\*\*\* Begin Patch\s*\n(.*)^\*\*\* End Patch/ms.exec(patch.trim())?.[1];
  const [before, ...parts] =
    body?.split(/^\*\*\* (Add|Update|Delete) File: *(.*)\r?\n(?:\*\*\* Move to: *(.*)\r?\n)?/m) ?? [];
  if (before?.trim() !== "") {
    const hint =
      "Put it between *** Begin Patch and *** End Patch, and start each file with *** Add File:, *** Update File: or *** Delete File:.";
    throw invalid("this is not a whole patch", "", hint);
  }
  return Array.from({ length: parts.length / 4 }, (_, i) => {
    const [verb, path = "", moveTo, diff] = parts.slice(4 * i);
    return { type: TYPES[verb as keyof typeof TYPES], path, moveTo, diff };
  });
}

function createdText(diff: string, path: string): string {
  const lines = diff
    .replace(/^@@.*\n/, "")
    .replace(/(\r?\n)+$/, "")
    .split(/\r?\n/);
  const stray = lines.find((line) => line !== "" && !line.startsWith("+"));
  if (stray === undefined) return diff === "" ? "" : lines.map((line) => `${line.slice(1)}\n`).join("");
  throw invalid(
    `the new file has a line with no +, ${JSON.stringify(stray.slice(0, 80))}`,
    path,
    "Start each line with +.",
  );
}

/** The batch that a patch comes to. Each operation sees the files as the earlier ones leave them. */
class PatchPlan {
  readonly ops: BatchOp[] = [];
  readonly notes: string[] = [];
  /** By real path: what each file was, and its content so far. `null` once it is gone. */
  readonly files = new Map<string, { before: FileInfo | null; bytes: Uint8Array | null }>();
  #held = 0;

  constructor(private readonly context: Context) {}

  async add({ type, path: asked, diff, moveTo }: Operation): Promise<void> {
    const path = await intended(this.context.fs, asked);
    if (type === "create_file") await this.#create(path, diff ?? "");
    else if (type === "delete_file") await this.#delete(path);
    else {
      if (diff?.trim() || !moveTo) await this.#update(path, diff ?? "");
      const dest = moveTo ? await intended(this.context.fs, moveTo) : path;
      if (dest !== path) await this.#move(path, dest);
    }
  }

  async #create(path: string, diff: string): Promise<void> {
    const known = this.files.get(path);
    if (known ? known.bytes : await this.context.fs.exists(path)) {
      throw new WorkspaceError("EEXIST", path, { hint: "Update the file, or delete it first." });
    }
    const content = createdText(diff, path);
    this.ops.push({ op: "write", path, content, overwrite: false });
    this.files.set(path, { before: null, bytes: encodeUtf8(content) });
    this.notes.push(`Created ${path}.`);
  }

  async #delete(path: string): Promise<void> {
    const { fs, memory, issued } = this.context;
    const info = this.files.get(path)?.bytes ? undefined : await existing(fs, path, false);
    if (info?.type === "directory") throw new WorkspaceError("EISDIR", path, { hint: "Delete its files one by one." });
    if (info) await memory.assertCurrent(info, issued);
    this.ops.push({ op: "rm", path, ifVersion: info?.type === "file" ? info.version : undefined });
    this.files.set(path, { before: null, bytes: null });
    this.notes.push(`Deleted ${path}.`);
  }

  async #update(asked: string, diff: string): Promise<void> {
    const { fs, maxBytes } = this.context;
    const path = this.files.has(asked) ? asked : await fs.realpath((await existing(fs, asked)).path);
    const known = this.files.get(path);
    if (known && !known.bytes) throw new WorkspaceError("ENOENT", path);
    const [old, file] = known?.bytes ? [undefined, new TextFile(path, known.bytes)] : await openForEdit(fs, path);
    const splices = patchSplices(file, diff);
    const [bytes, before] = [await file.splice(splices), old?.info ?? known?.before ?? null];
    this.#held += bytes.length;
    assertFitsMemory(path, this.#held);
    const mimeType = before?.mimeType ?? defaultMimeType(path, true);
    this.ops.push({ op: "write", path, content: bytes, mimeType, ifVersion: old?.info.version });
    this.files.set(path, { before, bytes });
    this.notes.push(`${sentences(`Updated ${asked}.`, guessNote(file))}\n${excerptOf(file.text, splices, maxBytes)}`);
  }

  async #move(src: string, dest: string): Promise<void> {
    const { fs } = this.context;
    const bytes = this.files.get(src)?.bytes ?? (await fs.readFileBytes((await existing(fs, src)).path));
    this.ops.push({ op: "mv", src, dest, overwrite: false });
    this.files.set(src, { before: null, bytes: null }).set(dest, { before: null, bytes });
    this.notes.push(`Moved ${src} to ${dest}.`);
  }
}

const applyPatch = defineTool(
  "changes",
  "Create, update and delete files, in one commit.",
  { operations: z.array(operation).optional(), patch: text.optional() },
  (context, { operations, patch }) =>
    retryingStale(async () => {
      const plan = new PatchPlan(context);
      for (const each of operations ?? operationsIn(patch ?? "")) await plan.add(each);
      if (plan.ops.length === 0) throw invalid("the patch names no file");
      const { versions } = await context.fs.batch(plan.ops);
      for (const [path, { before, bytes }] of plan.files)
        if (bytes) await context.memory.wrote(path, before, versions[path]);
      return { data: {}, message: fitBytes(plan.notes.join("\n"), context.maxBytes).text };
    }, 5),
);

function argumentsOf(input: ApplyPatchInput): object {
  if (typeof input === "string") return { patch: input };
  const { operation, operations }: { operation?: unknown; operations?: unknown } = Object(input);
  return { operations: operations ?? [operation] };
}

/**
 * The `execute` function for OpenAI's `apply_patch` tool. All that one call changes is one commit.
 *
 * @example
 * const tools = { apply_patch: openai.tools.applyPatch({ execute: createApplyPatch(workspace) }) };
 */
export function createApplyPatch(
  fs: WorkspaceFs,
  options: TrainedToolOptions = {},
): (input: ApplyPatchInput, execution?: { abortSignal?: AbortSignal }) => Promise<ApplyPatchResult> {
  const [{ call }] = bind(fs, options, [["apply_patch", applyPatch]]) as [BoundTool];
  return async (input, execution) => {
    const result = await call(argumentsOf(input), execution?.abortSignal);
    if (result.success) return { status: "completed", output: result.message };
    return { status: "failed", output: `${result.error.message}. Nothing was changed. ${result.error.hint}` };
  };
}
