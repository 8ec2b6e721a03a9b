import { Buffer } from "node:buffer";
import { diffArrays } from "diff";
import { detectEncoding } from "../../formats/detect-encoding.ts";
import { inStyleOf } from "../../formats/replace.ts";
import { type Splice, TextFile } from "../../formats/text-file.ts";
import { LIMITS } from "../../fs/limits.ts";
import type { FileInfo, WorkspaceFs } from "../../fs/types.ts";

// Mastra edits by reading a whole file as a string, replacing an exact match and writing the string back. A model
// writes LF, so the string has LF; the edit is then recovered from it and applied to the stored bytes.

const withLf = (text: string) => text.replaceAll("\r\n", "\n");
const linesOf = (text: string) => text.match(/[^\n]*\n|[^\n]+/g) ?? [];
const isInsidePair = (text: string, index: number) => (text.codePointAt(index - 1) ?? 0) > 0xffff;

/** A binary file stays a `Buffer`, which is how Mastra's tools know to leave it alone. */
export function asText(path: string, bytes: Uint8Array): string | Buffer {
  return detectEncoding(bytes) ? withLf(new TextFile(path, bytes).text) : Buffer.from(bytes);
}

/** Replaces `old`, at `at`, with `text`, but for what both start and end with. */
function narrowed(file: TextFile, at: number, old: string, given: string): Splice {
  const text = file.withLineEndings(given, at);
  const most = Math.min(old.length, text.length);
  let [head, tail] = [0, 0];
  while (head < most && old[head] === text[head]) head++;
  if (isInsidePair(old, head)) head--;
  while (head + tail < most && old.at(-1 - tail) === text.at(-1 - tail)) tail++;
  if (isInsidePair(old, old.length - tail)) tail--;
  return { start: at + head, end: at + old.length - tail, text: text.slice(head, text.length - tail) };
}

/** Unlike `differences`, takes LF for either ending, so each line of a mixed file keeps its own. */
function edits(file: TextFile, text: string): Splice[] {
  const [before, after] = [linesOf(file.text), linesOf(text)];
  const comparator = (old: string, line: string) => old === line || withLf(old) === line;
  const changes = diffArrays(before, after, { comparator, maxEditLength: LIMITS.diffEdits }) ?? [];
  const splices: Splice[] = [];
  let [at, oldFrom, newFrom, oldTo, newTo] = [0, 0, 0, 0, 0];
  const replaceRun = () => {
    const [old, lines] = [before.slice(oldFrom, oldTo), after.slice(newFrom, newTo)];
    const pairs =
      old.length === lines.length ? old.map((line, i) => [line, lines[i]]) : [[old.join(""), lines.join("")]];
    for (const [from = "", to = ""] of pairs) {
      splices.push(narrowed(file, at, from, to));
      at += from.length;
    }
  };
  for (const { added, removed, count } of changes) {
    if (added) newTo += count;
    else if (removed) oldTo += count;
    else {
      replaceRun();
      for (const line of before.slice(oldTo, oldTo + count)) at += line.length;
      [oldFrom, newFrom] = [oldTo + count, newTo + count];
      [oldTo, newTo] = [oldFrom, newFrom];
    }
  }
  // What is left: the last run of changes, or everything if the diff gave up.
  [oldTo, newTo] = [before.length, after.length];
  replaceRun();
  return splices;
}

/** What to store so that `file` reads as `text`, with every byte that need not change as it was. */
export async function rewritten(fs: WorkspaceFs, file: FileInfo, text: string): Promise<string | Uint8Array> {
  if (file.size > LIMITS.inMemoryBytes) return inStyleOf(fs, file, text, false);
  const bytes = await fs.readFileBytes(file.path);

  if (!bytes?.length || !detectEncoding(bytes)) return text;
  const old = new TextFile(file.path, bytes);
  return old.splice(edits(old, text));
}
