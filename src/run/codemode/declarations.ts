import type { Call } from "./call.ts";
import { callsFor } from "./calls.ts";
import { fieldsOf, options } from "./schema.ts";
import { SEARCH_SHAPE } from "./search-calls.ts";

const RESULT_TYPES = `type EntryType = "file" | "directory" | "symlink";
type Stat = { type: EntryType; size: number; mtime: string; mode: number };
type TreeNode = { path: string; name: string; type: EntryType; size: number; children?: TreeNode[] };
type Match = { line: number; column: number; match: string; lineText: string; beforeLines?: string[]; afterLines?: string[] };
type Edited = { path: string; changed: boolean; content: string; diff: string };
type Plan = { edits: Edited[]; totalChanged: number; totalInstructions: number };
type Applied = { dryRun: boolean; edits: Edited[]; totalChanged: number };
type ArchiveEntry = { path: string; type: EntryType | "hardlink"; size: number };`;

/** With `named`, each call is shown taking one object, which is all that a connector can be passed. */
export function declarationsOf(calls: Record<string, Call>, named = false): string {
  const methods = Object.entries(calls).map(([name, { about, params, returns }]) => {
    const fields = fieldsOf(params);
    const list = named && fields.length > 0 ? `args: { ${fields.join("; ")} }` : fields.join(", ");
    // A glob in a description would end a block comment.
    return `  // ${about}\n  ${name}(${list}): Promise<${returns}>;\n`;
  });
  const search = `type SearchOptions = ${options(SEARCH_SHAPE).type};`;
  return `${RESULT_TYPES}\n${search}\n\ndeclare const state: {\n${methods.join("")}};`;
}

export const GUIDANCE = `state is a filesystem that lasts between runs. Paths start at /, and every call is async.
To change part of a file use replaceInFile or updateJson, which keep its encoding and line endings. To change several
files together use replaceInFiles, or planEdits and then applyEditPlan. An error's message starts with a code such as ENOENT.`;

/** The declarations of `state`, for a model to read. */
export const STATE_TYPES: string = declarationsOf(callsFor());

/** A system prompt with `{{types}}` where `STATE_TYPES` goes. */
export const STATE_SYSTEM_PROMPT: string = `You can run JavaScript in a sandbox. Write one async arrow function, with no imports and no
TypeScript syntax, and return what you want to see.

${GUIDANCE}

{{types}}`;
