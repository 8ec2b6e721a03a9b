import { assertShallow, parseJson } from "../../formats/json/parse.ts";
import { queryJson } from "../../formats/json/query.ts";
import { updateJson, withComments } from "../../formats/json/update.ts";
import { detectEncoding } from "../../formats/text/detect-encoding.ts";
import { replacements } from "../../formats/text/replace.ts";
import { TextFile } from "../../formats/text/text-file.ts";
import { WorkspaceError } from "../../fs/errors.ts";
import { MiB } from "../../fs/limits.ts";
import { unlessReplaced } from "../../fs/pace.ts";
import type { WorkspaceFs } from "../../fs/types.ts";
import { reads, writes } from "./call.ts";
import { type Draft, Drafts, type Edited, editing } from "./drafts.ts";
import { bytesOf } from "./file-calls.ts";
import {
  anything,
  count,
  either,
  flag,
  list,
  named,
  nothing,
  object,
  oneOf,
  optional,
  options,
  type Parsed,
  text,
} from "./schema.ts";
import { SEARCH_SHAPE, searchOptions } from "./search-calls.ts";

const path = text;
const value = anything;
const jsonOptions = options({ spaces: count });
const APPLY_SHAPE = { dryRun: flag, rollbackOnError: flag };
const replaceOptions = named("SearchOptions & { dryRun?: boolean }", options({ ...SEARCH_SHAPE, ...APPLY_SHAPE }));
const EDIT_SHAPE = { path, content: text };
const instruction = either(
  object({ ...EDIT_SHAPE, kind: oneOf("write") }),
  object({ kind: oneOf("replace"), path, search: text, replacement: text, options: searchOptions }),
  object({ kind: oneOf("writeJson"), path, value, options: jsonOptions }),
);
const update = either(object({ op: oneOf("set"), path, value }), object({ op: oneOf("delete"), path }));
const plan = named(
  "Plan",
  object({ edits: list(object({ ...EDIT_SHAPE, version: optional(either(text, nothing)) })) }),
);

const countChanged = (edits: Edited[]) => edits.filter((each) => each.changed).length;
const open = async (fs: WorkspaceFs, path: string) => new TextFile(path, await bytesOf(fs, path));

/** A script that reads a configuration file and writes it back never saw its comments, so it must not lose them. */
async function jsonText(fs: WorkspaceFs, path: string, value: unknown, spaces = 2): Promise<string> {
  assertShallow(path, value);
  const text = `${JSON.stringify(value, null, spaces)}\n`;
  const info = await fs.stat(path);
  const old = info?.type === "file" && info.size <= MiB ? await fs.readFileBytes(path) : null;
  return (old && detectEncoding(old) && (await withComments(new TextFile(path, old), text))) || text;
}

async function planEdits(fs: WorkspaceFs, instructions: Parsed<typeof instruction>[]) {
  const drafts = new Drafts(fs);
  const edits = [];
  for (const instruction of instructions) {
    const draft = await drafts.open(instruction.path);
    const edited = await (instruction.kind === "replace"
      ? draft.splice(await replacements(draft.file, instruction.search, instruction.replacement, instruction.options))
      : draft.rewrite(
          instruction.kind === "write"
            ? instruction.content
            : await jsonText(fs, draft.path, instruction.value, instruction.options?.spaces),
        ));
    edits.push({ instruction, ...edited, version: draft.info?.version ?? null });
  }
  return { edits, totalChanged: countChanged(edits), totalInstructions: edits.length };
}

async function applyEdits(fs: WorkspaceFs, wanted: Parsed<typeof plan>["edits"], dryRun = false) {
  // Given rather than thrown, because `editing` would try again and no later attempt can succeed.
  const outcome = await editing(fs, dryRun, async (drafts) => {
    const opened: [Draft, string][] = [];
    for (const { path, content, version } of wanted) {
      const draft = await drafts.open(path);
      if (version !== undefined && version !== (draft.info?.version ?? null)) {
        return new WorkspaceError("ESTALE", draft.path, { reason: "changed since the plan was made; plan again" });
      }
      opened.push([draft, content]);
    }
    const edits: Edited[] = [];
    for (const [draft, content] of opened) edits.push(await draft.rewrite(content));
    return edits;
  });
  if (outcome instanceof WorkspaceError) throw outcome;
  return { dryRun, edits: outcome, totalChanged: countChanged(outcome) };
}

export const EDIT_CALLS = {
  readJson: reads("Parses a JSON file, which may have comments.", { path }, "unknown", async (fs, { path }) =>
    parseJson(await open(fs, path)),
  ),
  writeJson: writes(
    "Writes a value as JSON.",
    { path, value, options: jsonOptions },
    "void",
    async (fs, { path, value, options }) => fs.writeFile(path, await jsonText(fs, path, value, options?.spaces)),
  ),
  queryJson: reads(
    "One value in a JSON file, such as a.b[0].",
    { path, query: text },
    "unknown",
    async (fs, { path, query }) => queryJson(await open(fs, path), query),
  ),
  updateJson: writes(
    "Sets or deletes values in a JSON file, and keeps its formatting and comments.",
    { path, operations: list(update) },
    "{ value: unknown; content: string; diff: string; operationsApplied: number }",
    (fs, { path, operations }) =>
      editing(fs, false, async (drafts) => {
        const draft = await drafts.open(path);
        const { file, value } = await updateJson(draft.file, operations);
        const { content, diff } = draft.take(file.bytes);
        return { value, content, diff, operationsApplied: operations.length };
      }),
  ),
  replaceInFile: writes(
    "Replaces every match in a file. With regex, $1 names a group.",
    { path, search: text, replacement: text, options: replaceOptions },
    "{ replaced: number; content: string }",
    (fs, { path, search, replacement, options: { dryRun = false, ...options } = {} }) =>
      editing(fs, dryRun, async (drafts) => {
        const draft = await drafts.open(path);
        const splices = await replacements(draft.file, search, replacement, options);
        return { replaced: splices.length, content: (await draft.splice(splices)).content };
      }),
  ),
  replaceInFiles: writes(
    "The same in all text files that match a glob: in all of them, or in none.",
    { pattern: text, search: text, replacement: text, options: replaceOptions },
    "{ dryRun: boolean; files: { path: string; replaced: number; content: string; diff: string }[]; totalFiles: number; totalReplacements: number }",
    (fs, { pattern, search, replacement, options: { dryRun = false, ...options } = {} }) =>
      editing(fs, dryRun, async (drafts) => {
        const files = [];
        for (const { path } of (await fs.glob(pattern)).filter((info) => info.type === "file")) {
          const draft = await drafts.open(path).catch(unlessReplaced);
          // A long glob lets other requests in, so the file may be gone by now.
          if (!draft?.info) continue;
          // A pattern can reach one file twice, through a symlink to its directory.
          if (draft.bytes !== draft.original) continue;
          const splices = draft.isText ? await replacements(draft.file, search, replacement, options) : [];
          if (splices.length === 0) drafts.close(draft);
          else {
            const { content, diff } = await draft.splice(splices);
            files.push({ path, replaced: splices.length, content, diff });
          }
        }
        return {
          dryRun,
          files,
          totalFiles: files.length,
          totalReplacements: files.reduce((sum, file) => sum + file.replaced, 0),
        };
      }),
  ),
  planEdits: reads(
    "Works out edits without making them.",
    { instructions: list(instruction) },
    "Plan",
    (fs, { instructions }) => planEdits(fs, instructions),
  ),
  applyEditPlan: writes(
    "Makes a plan's edits, all or none. Throws ESTALE if a file has changed since.",
    { plan, options: options(APPLY_SHAPE) },
    "Applied",
    (fs, { plan, options }) => applyEdits(fs, plan.edits, options?.dryRun),
  ),
  applyEdits: writes(
    "Writes several files, all or none.",
    { edits: list(object(EDIT_SHAPE)), options: options(APPLY_SHAPE) },
    "Applied",
    (fs, { edits, options }) => applyEdits(fs, edits, options?.dryRun),
  ),
};
