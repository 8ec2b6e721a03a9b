import { decodes } from "../../formats/text/decoders.ts";
import { detectEncoding } from "../../formats/text/detect-encoding.ts";
import { DOUBLE_BYTE, differences } from "../../formats/text/replace.ts";
import { type Splice, TextFile } from "../../formats/text/text-file.ts";
import { readVersioned } from "../../formats/update-file.ts";
import { decodeUtf8 } from "../../fs/bytes.ts";
import { invalid } from "../../fs/errors.ts";
import type { WorkspaceFs, WriteOp } from "../../fs/types.ts";

const REPLACEMENT = "\ufffd";

function unreadableLines(text: string): Map<string, string[]> {
  const lines = text.split(/[\r\n]/).filter((line) => line.includes(REPLACEMENT));
  return Map.groupBy(lines, (line) => line);
}

/**
 * To the tool, one unreadable byte looks like any other. So where some were removed, only a line that is unchanged, and
 * that looks like no removed line, shows which were kept.
 */
function isUnclearWhatStays(old: string, text: string, splices: readonly Splice[]): boolean {
  if (!splices.some(({ start, end }) => old.slice(start, end).includes(REPLACEMENT))) return false;
  const before = unreadableLines(old);
  return [...unreadableLines(text)].some(([line, alike]) => before.get(line)?.length !== alike.length);
}

/** Whether a splice starts or ends at an ASCII byte that may be the second half of a character. */
function splitsCharacter(old: string, { start, end }: Splice): boolean {
  return [start, end].some((at) => at > 0 && /^\P{ASCII}[@-~]$/u.test(old.slice(at - 1, at + 1)));
}

function wouldGarble(old: string, splice: Splice, encoding = ""): boolean {
  if (encoding === "utf-8") return splice.text.includes(REPLACEMENT);
  if (encoding.startsWith("utf-16") || /\P{ASCII}/u.test(splice.text)) return true;
  // GBK is detected under the name of its superset.
  return [...DOUBLE_BYTE, "gb18030"].includes(encoding) && splitsCharacter(old, splice);
}

/**
 * The `edit` tool reads every file as UTF-8, and writes U+FFFD back for each byte that is not. That would destroy every
 * accent in a Windows-1252 file. So only what the tool changed is applied to the file's own bytes, or else `EINVAL`.
 */
export async function withOriginalBytes(
  fs: WorkspaceFs,
  path: string,
  content: Uint8Array,
): Promise<Pick<WriteOp, "content" | "ifVersion">> {
  if (!content.includes(0xef) || !decodes(content, "utf-8")) return { content };
  const text = decodeUtf8(content);
  if (!text.includes(REPLACEMENT) || !(await fs.fileExists(path))) return { content };
  const { info, bytes } = await readVersioned(fs, path);
  if (decodes(bytes, "utf-8")) return { content };

  const asRead = new TextFile(path, bytes, "utf-8");
  const wanted = asRead.markBytes > 0 ? text.replace(/^\ufeff/, "") : text;
  const splices = differences(asRead, wanted);
  const encoding = detectEncoding(bytes)?.encoding;
  const isGarbled = splices.some((splice) => wouldGarble(asRead.text, splice, encoding));
  if (isGarbled || isUnclearWhatStays(asRead.text, wanted, splices)) {
    const reason = `the file is not valid UTF-8${encoding ? ` (it seems to be ${encoding})` : ""}, and this change would garble it`;
    throw invalid(
      reason,
      path,
      `Change only ASCII text, a line at a time, or write the whole file with no ${REPLACEMENT} in it.`,
    );
  }
  return { content: await asRead.splice(splices), ifVersion: info.version };
}
