import { FILE_HEADERS_ONLY, formatPatch, type StructuredPatchHunk, structuredPatch } from "diff";
import { equalBytes } from "../fs/bytes.ts";
import { LIMITS, tooLarge } from "../fs/limits.ts";

const NO_NEWLINE = "\\ No newline at end of file";
const strictDecoder = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

export interface DiffSide {
  path: string;
  bytes: Uint8Array;
}

/** A patch made from lossy text would not apply, so anything but UTF-8 counts as binary. */
function toText({ bytes }: DiffSide): string | undefined {
  try {
    return bytes.includes(0) ? undefined : strictDecoder.decode(bytes);
  } catch {
    return undefined;
  }
}

function linesOf(text: string, path: string): string[] {
  const lines = text.split("\n", LIMITS.diffLines + 2);
  if (lines.at(-1) === "") lines.pop();
  if (lines.length > LIMITS.diffLines) throw tooLarge(path, "text to diff", LIMITS.diffLines, "lines");
  return lines;
}

function signed(sign: string, lines: string[], text: string): string[] {
  return [...lines.map((line) => sign + line), ...(text === "" || text.endsWith("\n") ? [] : [NO_NEWLINE])];
}

export function unifiedDiff(from: DiffSide, to: DiffSide): string {
  if (equalBytes(from.bytes, to.bytes)) return "";
  const [oldFileName, newFileName] = [`a${from.path}`, `b${to.path}`];
  const [oldText, newText] = [toText(from), toText(to)];
  if (oldText === undefined || newText === undefined) return `Binary files ${oldFileName} and ${newFileName} differ\n`;
  const [removed, added] = [linesOf(oldText, from.path), linesOf(newText, to.path)];

  const options = { context: 3, maxEditLength: LIMITS.diffEdits };
  // The shortest diff of unrelated files takes quadratic time. Replacing everything is longer, but as correct.
  const hunks: StructuredPatchHunk[] = structuredPatch("", "", oldText, newText, undefined, undefined, options)
    ?.hunks ?? [
    {
      oldStart: 1,
      oldLines: removed.length,
      newStart: 1,
      newLines: added.length,
      lines: [...signed("-", removed, oldText), ...signed("+", added, newText)],
    },
  ];
  const patch = { oldFileName, newFileName, oldHeader: undefined, newHeader: undefined, hunks };
  // `patch` reads a name up to the first space, unless it is quoted or a tab ends it.
  const ended = (header: string) => (/^... [^"]* /.test(header) ? `${header}\t` : header);
  return formatPatch(patch, FILE_HEADERS_ONLY).replace(/^([^\n]*)\n([^\n]*)/, (_, a, b) => `${ended(a)}\n${ended(b)}`);
}
