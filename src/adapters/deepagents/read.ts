import type { ReadRawResult, ReadResult } from "deepagents";
import { eachLine, openText } from "../../formats/text/open-text.ts";
import { TextFile } from "../../formats/text/text-file.ts";
import { readVersioned } from "../../formats/update-file.ts";
import { invalid } from "../../fs/errors.ts";
import { MiB, tooLarge } from "../../fs/limits.ts";
import type { WorkspaceFs } from "../../fs/types.ts";
import { inspect } from "./media.ts";

/** The most text that one read holds in memory. */
const PAGE_LENGTH = 8 * MiB;

const count = (given: number) => Math.max(0, Math.floor(given) || 0);

/** Lines of text in any encoding, from a file of any size, or the whole of an image or other media. */
export async function read(fs: WorkspaceFs, path: string, offset = 0, limit = 500): Promise<ReadResult> {
  const { file, start, kind, mimeType } = await inspect(fs, path);
  if (kind === "media") return { content: (await readVersioned(fs, path)).bytes, mimeType };
  if (kind === "binary") throw invalid(`it is neither text nor media that a model can take (${mimeType})`);

  const [skipped, end] = [count(offset), count(offset) + count(limit)];
  let [content, totalLines, isBlank] = ["", 0, true];
  await eachLine((await openText(fs, file, start)).pieces, PAGE_LENGTH + 1, (line, number) => {
    totalLines = number;
    isBlank &&= line.trim() === "";
    if (number > skipped && number <= end) content += line;
    return content.length <= PAGE_LENGTH;
  });
  if (content.length > PAGE_LENGTH) throw tooLarge("", "the text", PAGE_LENGTH, "characters", "Read fewer lines.");
  if (isBlank) return { content: "System reminder: File exists but has empty contents", mimeType };
  if (skipped >= totalLines) return { error: `Line offset ${skipped} exceeds file length (${totalLines} lines)` };
  if (end === skipped) return { content, mimeType };
  return {
    // The last line keeps its ending only when the page reaches past it.
    content: end > totalLines ? content : content.replace(/\n$/, ""),
    mimeType,
    totalLines,
    startLine: skipped + 1,
    endLine: Math.min(end, totalLines),
    ...(end < totalLines && { nextOffset: end }),
  };
}

export async function readRaw(fs: WorkspaceFs, path: string): Promise<ReadRawResult> {
  const { kind, mimeType } = await inspect(fs, path);
  const { info, bytes } = await readVersioned(fs, path);
  return {
    data: {
      content: kind === "text" ? new TextFile(info.path, bytes).text : bytes,
      mimeType,
      created_at: new Date(info.createdAt).toISOString(),
      modified_at: new Date(info.updatedAt).toISOString(),
    },
  };
}
