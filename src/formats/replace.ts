import { diffLines } from "diff";
import { concatBytes } from "../fs/bytes.ts";
import { LIMITS, MiB, tooLarge } from "../fs/limits.ts";
import { compileQuery, type QueryOptions } from "../fs/query.ts";
import type { FileInfo, WorkspaceFs } from "../fs/types.ts";
import { detectEncoding } from "./detect-encoding.ts";
import { type Splice, TextFile } from "./text-file.ts";

/** As much of a file as is read to learn how it is written. */
const SAMPLE_BYTES = MiB;

/** `$$`, `$&`, `$1` and `$<name>`, as in JavaScript. */
function expand(template: string, match: RegExpMatchArray): string {
  return template.replace(/\$(?:([$&])|(\d\d?)|<(\w+)>)/g, (written, sign, digits, name) => {
    if (sign) return sign === "$" ? "$" : match[0];
    if (name) return match.groups ? (match.groups[name] ?? "") : written;
    // `$12` is the first group and a 2, unless there are twelve groups.
    const [group, rest] = Number(digits) < match.length ? [Number(digits), ""] : [Number(digits[0]), digits.slice(1)];
    return group > 0 && group < match.length ? (match[group] ?? "") + rest : written;
  });
}

/** Replaces every match. The new text is literal unless the search is a regex, and takes the file's line ending. */
export async function replacements(
  file: TextFile,
  search: string,
  replacement: string,
  options: QueryOptions = {},
): Promise<Splice[]> {
  // Text that was copied from the top of a file may start with its mark.
  const query = await compileQuery(file.markBytes > 0 ? search.replace(/^\ufeff/, "") : search, options);
  const splices: Splice[] = [];
  for (const match of query.all(file.text)) {
    const start = match.index ?? 0;
    const text = options.regex ? expand(replacement, match) : replacement;
    splices.push({
      start,
      end: start + match[0].length,
      text: text.includes("\n") ? file.withLineEndings(text, start) : text,
    });
    if (splices.length > LIMITS.replacements)
      throw tooLarge(file.path, "the edit", LIMITS.replacements, "replacements");
  }
  return splices;
}

/** The splices that turn a file's text into `text`, leaving alone the lines that are the same. */
export function differences(file: TextFile, text: string): Splice[] {
  const changes = diffLines(file.text, text, { maxEditLength: LIMITS.diffEdits });
  if (!changes) return [{ start: 0, end: file.text.length, text }];
  const splices: Splice[] = [];
  let at = 0;
  for (const { added, removed, value } of changes) {
    const end = added ? at : at + value.length;
    if (added || removed) splices.push({ start: at, end, text: added ? value : "" });
    at = end;
  }
  return splices;
}

/** The content in the file's own encoding and line endings, so that a rewrite changes only what it says. */
export async function inStyleOf(
  fs: WorkspaceFs,
  file: FileInfo,
  content: string,
  append: boolean,
): Promise<string | Uint8Array> {
  const isWhole = file.size <= (append ? SAMPLE_BYTES : 8 * SAMPLE_BYTES);
  const bytes = await fs.readFileBytes(file.path, isWhole ? undefined : { length: SAMPLE_BYTES });
  const detected = bytes?.length ? detectEncoding(bytes, isWhole) : undefined;
  if (!bytes || !detected) return content;
  const old = new TextFile(file.path, bytes, detected.encoding);
  const unmarked = old.markBytes > 0 || append ? content.replace(/^\ufeff/, "") : content;
  const styled = old.withLineEndings(unmarked, append ? old.text.length : 0);
  if (append) return old.encode(styled);
  return isWhole
    ? old.splice(differences(old, styled))
    : concatBytes([bytes.subarray(0, old.markBytes), await old.encode(styled)]);
}
