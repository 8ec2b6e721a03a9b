import { decodes } from "../../formats/text/decoders.ts";
import { detectEncoding } from "../../formats/text/detect-encoding.ts";
import { differences } from "../../formats/text/replace.ts";
import { TextFile } from "../../formats/text/text-file.ts";
import { readVersioned } from "../../formats/update-file.ts";
import { decodeUtf8 } from "../../fs/bytes.ts";
import { invalid } from "../../fs/errors.ts";
import type { WorkspaceFs, WriteOp } from "../../fs/types.ts";

const REPLACEMENT = "\ufffd";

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
  const splices = differences(asRead, asRead.markBytes > 0 ? text.replace(/^\ufeff/, "") : text);
  const encoding = detectEncoding(bytes)?.encoding;
  const unfit = encoding === "utf-8" ? REPLACEMENT : /\P{ASCII}/u;
  if (splices.some((splice) => splice.text.match(unfit))) {
    const reason = `the file is not valid UTF-8${encoding ? ` (it seems to be ${encoding})` : ""}, and this change would garble it`;
    throw invalid(
      reason,
      path,
      `Change only ASCII text, a line at a time, or write the whole file with no ${REPLACEMENT} in it.`,
    );
  }
  return { content: await asRead.splice(splices), ifVersion: info.version };
}
