import { WorkspaceError } from "../../fs/errors.ts";
import { MiB } from "../../fs/limits.ts";
import { chunksOf } from "../../fs/streams.ts";
import type { FileInfo, WorkspaceFs } from "../../fs/types.ts";
import { detectEncoding } from "./detect-encoding.ts";
import { TextFile } from "./text-file.ts";

/** A larger file is streamed, and its encoding judged by its start. */
const WHOLE_BYTES = 8 * MiB;

/** The text of a file of any size, in pieces. `start` is its first bytes, and `named` its encoding, if that is known. */
export async function openText(fs: WorkspaceFs, { path, size }: FileInfo, start: Uint8Array, named?: string) {
  if (size <= WHOLE_BYTES) {
    const bytes = await fs.readFileBytes(path);
    if (!bytes) throw new WorkspaceError("ENOENT", path);
    const { text, encoding, isGuess } = new TextFile(path, bytes, named);
    return { pieces: [text], encoding, isGuess };
  }
  const { encoding, isGuess } = named
    ? new TextFile(path, start, named)
    : (detectEncoding(start, false) ?? new TextFile(path, start));
  async function* pieces() {
    const decoder = new TextDecoder(encoding);
    for await (const chunk of chunksOf((await fs.readFileStream(path)) ?? ""))
      yield decoder.decode(chunk, { stream: true });
    yield decoder.decode();
  }
  return { pieces: pieces(), encoding, isGuess };
}

/** Calls `visit` with each line, its ending included, until it gives `false`. A line is cut after `longest` characters. */
export async function eachLine(
  pieces: AsyncIterable<string> | string[],
  longest: number,
  visit: (line: string, number: number) => boolean,
): Promise<void> {
  let [line, number] = ["", 1];
  for await (const piece of pieces) {
    for (const [part] of piece.matchAll(/[^\n]*\n|[^\n]+/g)) {
      line += part.slice(0, longest - line.length);
      if (!part.endsWith("\n")) continue;
      if (!visit(line, number++)) return;
      line = "";
    }
  }
  if (line !== "") visit(line, number);
}
