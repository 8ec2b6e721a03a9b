import { WorkspaceError } from "../../fs/errors.ts";

const BLOCK_BYTES = 512;
const [SIZE_AT, SIZE_END, TYPE_AT, MAGIC_AT] = [124, 136, 156, 257];
const PARTIAL_TYPES: Record<string, string> = { S: "is sparse", M: "continues from another volume" };

const textAt = (block: Uint8Array, start: number, end: number) => String.fromCharCode(...block.subarray(start, end));

/**
 * Passes a tar on, but refuses GNU's members whose data is not the file's content. The decoder does not tell their
 * type, and would give them as ordinary files with the wrong bytes.
 */
export async function* refusingPartialMembers(
  chunks: AsyncIterable<Uint8Array>,
  archive: string,
): AsyncGenerator<Uint8Array> {
  const header = new Uint8Array(BLOCK_BYTES);
  let filled = 0;
  /** Where the next header byte is, from the start of the current chunk. */
  let at = 0;
  for await (const chunk of chunks) {
    while (at < chunk.length) {
      const part = chunk.subarray(at, at + BLOCK_BYTES - filled);
      header.set(part, filled);
      at += part.length;
      filled = (filled + part.length) % BLOCK_BYTES;
      if (filled > 0) break;
      const fault = PARTIAL_TYPES[textAt(header, TYPE_AT, TYPE_AT + 1)];
      if (fault && textAt(header, MAGIC_AT, MAGIC_AT + 5) === "ustar") {
        const hint = "Pack it without --sparse or --multi-volume.";
        throw new WorkspaceError("ENOTSUP", archive, { reason: `a member ${fault}`, hint });
      }
      const size = Math.max(0, Number.parseInt(textAt(header, SIZE_AT, SIZE_END), 8) || 0);
      at += Math.ceil(size / BLOCK_BYTES) * BLOCK_BYTES;
    }
    at -= chunk.length;
    yield chunk;
  }
}
