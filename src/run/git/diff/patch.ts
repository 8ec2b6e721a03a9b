import { invalid } from "../../../fs/errors.ts";
import { diffLines, type LineEdit } from "../../../search/line-diff.ts";
import { quotedName } from "../names.ts";
import type { Repository } from "../repo/repository.ts";
import { modeText, sameKind } from "../repo/trees.ts";
import { decodeLossless, encodeLossless, lines, short } from "../text.ts";
import type { FileChange } from "./changes.ts";
import { contentOf, isBinary, linesIn } from "./content.ts";

export interface PatchOptions {
  context: number;
  /** What two lines are compared by, for ignoring white space. */
  keyOf?: ((line: string) => string) | undefined;
  prefixes: readonly [string, string];
  /** A patch that leaves out a binary file would be no use, as `--binary` says. */
  mustApply?: boolean;
}

export const USUAL_PATCH: PatchOptions = { context: 3, prefixes: ["a/", "b/"] };

/** A binary file has no lines, and no edits. */
export interface Comparison {
  binarySizes?: [number, number];
  before: string[];
  after: string[];
  edits: LineEdit[];
}

export async function compare(
  repo: Repository,
  { from, to }: FileChange,
  { keyOf }: PatchOptions,
): Promise<Comparison> {
  const [left, right] = [await contentOf(repo, from), await contentOf(repo, to)];
  if (isBinary(left) || isBinary(right))
    return { binarySizes: [left.length, right.length], before: [], after: [], edits: [] };
  const [before, after] = [linesIn(left), linesIn(right)];
  const keys = (all: string[]) => (keyOf ? all.map(keyOf) : all);
  return { before, after, edits: diffLines(keys(before), keys(after), { byIndent: true }) };
}

/** Git's default guess at the line that starts a function. */
export const startsFunction = (line: string) => /^[A-Za-z_$]/.test(line);

/** At most 80 bytes, and only as far as they are UTF-8. */
function headingOf(line: string | undefined): string | undefined {
  return (
    line &&
    decodeLossless(encodeLossless(line).subarray(0, 80))
      .trimEnd()
      .replace(/\p{Surrogate}.*/su, "")
  );
}

function rangeText(start: number, end: number): string {
  return end - start === 1 ? `${end}` : `${end > start ? start + 1 : start},${end - start}`;
}

function signed(sign: string, all: string[], start: number, end: number): string {
  const text = all
    .slice(start, end)
    .map((line) => sign + line)
    .join("");
  return text === "" || text.endsWith("\n") ? text : `${text}\n\\ No newline at end of file\n`;
}

export function hunksOf({ before, after, edits }: Comparison, context: number): string {
  const groups: LineEdit[][] = [];
  edits.forEach((edit, at) => {
    const previous = edits[at - 1];
    if (previous && edit.oldStart - previous.oldEnd <= 2 * context) groups.at(-1)?.push(edit);
    else groups.push([edit]);
  });
  let [text, heading, searched] = ["", "", 0];
  for (const group of groups) {
    const [first, last] = [group[0], group.at(-1)] as [LineEdit, LineEdit];
    const [above, below] = [Math.min(context, first.oldStart), Math.min(context, before.length - last.oldEnd)];
    const start = first.oldStart - above;
    heading = headingOf(before.slice(searched, start).findLast(startsFunction)) ?? heading;
    searched = start;
    text += `@@ -${rangeText(start, last.oldEnd + below)} +${rangeText(first.newStart - above, last.newEnd + below)} @@${heading && ` ${heading}`}\n`;
    let at = first.newStart - above;
    for (const { oldStart, oldEnd, newStart, newEnd } of group) {
      text +=
        signed(" ", after, at, newStart) + signed("-", before, oldStart, oldEnd) + signed("+", after, newStart, newEnd);
      at = newEnd;
    }
    text += signed(" ", after, at, at + below);
  }
  return text;
}

/** One file's part of `git diff`. */
export async function patchOf(repo: Repository, change: FileChange, options: PatchOptions): Promise<string> {
  const { path, from, to, oldPath, similarity } = change;
  if (change.isUnmerged) return `* Unmerged path ${path}\n`;
  if (from && to && !sameKind(from, to))
    return (await patchOf(repo, { path, from }, options)) + (await patchOf(repo, { path, to }, options));
  const [oldName, newName] = [
    quotedName(repo, options.prefixes[0] + (oldPath ?? change.otherPath ?? path)),
    quotedName(repo, options.prefixes[1] + path),
  ];
  const [oldMode, newMode] = [modeText(from?.mode), modeText(to?.mode)];
  const header = [`diff --git ${oldName} ${newName}`];
  if (!from) header.push(`new file mode ${newMode}`);
  else if (!to) header.push(`deleted file mode ${oldMode}`);
  else if (oldMode !== newMode) header.push(`old mode ${oldMode}`, `new mode ${newMode}`);
  if (oldPath)
    header.push(
      `similarity index ${similarity}%`,
      `rename from ${quotedName(repo, oldPath)}`,
      `rename to ${quotedName(repo, path)}`,
    );
  if (from?.oid === to?.oid) return lines(header);
  const isOnlyEdited = header.length === 1;
  header.push(`index ${short(from?.oid)}..${short(to?.oid)}${oldMode === newMode ? ` ${newMode}` : ""}`);

  const [left, right] = [from ? oldName : "/dev/null", to ? newName : "/dev/null"];
  const comparison = await compare(repo, change, options);
  if (comparison.binarySizes && options.mustApply) throw invalid("binary patches are not supported", path);
  if (comparison.binarySizes) return lines([...header, `Binary files ${left} and ${right} differ`]);
  if (comparison.edits.length === 0) return isOnlyEdited ? "" : lines(header);
  // `patch` reads a name up to the first space, unless a tab ends it.
  const ended = (name: string) => (name.includes(" ") ? `${name}\t` : name);
  return lines([...header, `--- ${ended(left)}`, `+++ ${ended(right)}`]) + hunksOf(comparison, options.context);
}
