import { Buffer } from "node:buffer";
import { invalid, WorkspaceError } from "../../fs/errors.ts";

export const BLOCK_BYTES = 512;
const [SIZE_AT, CHECKSUM_AT, TYPE_AT] = [124, 148, 156];
/** GNU's members whose data is not the file's content. */
const PARTIAL_TYPES: Record<string, string> = { S: "is sparse", M: "continues from another volume" };
/** These describe the member that follows: pax attributes, a long name, a long target. */
const PREFIX_TYPES = "xLK";
/** Hard links, symlinks, devices, directories and pipes have no data, whatever size they give. */
const EMPTY_TYPES = "123456";

const textOf = (bytes: Uint8Array) => Buffer.from(bytes).toString("latin1");
const octal = (field: Uint8Array) => Number.parseInt(textOf(field), 8);
const isZero = (bytes: Uint8Array) => bytes.every((byte) => byte === 0);

/** The oldest format has no magic number, so only the checksum tells. */
export function isTarHeader(block: Uint8Array): boolean {
  const sum = block.reduce((sum, byte, at) => sum + (at >= CHECKSUM_AT && at < TYPE_AT ? 0x20 : byte), 0);
  return block.length === BLOCK_BYTES && sum === octal(block.subarray(CHECKSUM_AT, TYPE_AT));
}

function sizeIn(header: Uint8Array): number {
  const field = header.subarray(SIZE_AT, SIZE_AT + 12);
  const isBinary = field[0] === 0x80;
  return isBinary ? field.subarray(1).reduce((size, byte) => 256 * size + byte, 0) : Math.max(0, octal(field) || 0);
}

/**
 * Follows a tar's headers on their way to the decoder, for what it does not do as `tar` does. It gives every type that it
 * does not know as an ordinary file, and it wants two closing blocks with nothing after them.
 */
export class TarHeaders {
  /** Which entries are volume labels, counting from 0. */
  readonly labels = new Set<number>();
  #entries = 0;
  #zeroBlocks = 0;
  #isMemberDue = false;
  /** The pax attributes of the next member, and how many bytes of them are still to come. */
  #pax = { text: "", left: 0 };

  constructor(private readonly archive: string) {}

  async *follow(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
    const block = new Uint8Array(BLOCK_BYTES);
    let filled = 0;
    /** Where the next byte to look at is, from the start of the current chunk. */
    let at = 0;
    // What follows the end is read but not passed on: a gzip checksum comes after it.
    for await (const chunk of chunks) {
      let passed = this.#hasEnded ? 0 : chunk.length;
      while (at < chunk.length) {
        const part = chunk.subarray(at, at + BLOCK_BYTES - filled);
        block.set(part, filled);
        at += part.length;
        filled = (filled + part.length) % BLOCK_BYTES;
        if (filled === 0) at += this.#take(block);
        if (this.#hasEnded) passed = Math.min(passed, at);
      }
      at -= chunk.length;
      if (passed > 0) yield chunk.subarray(0, passed);
    }
    const isBetweenMembers = at === 0 && isZero(block.subarray(0, filled)) && !this.#isMemberDue;
    if (isBetweenMembers && !this.#hasEnded) yield new Uint8Array(2 * BLOCK_BYTES);
  }

  get #hasEnded(): boolean {
    return this.#zeroBlocks >= 2;
  }

  /** Looks at a block that is not a member's data. Gives the number of bytes of data that follow it. */
  #take(block: Uint8Array): number {
    if (this.#hasEnded) {
      if (isZero(block) || !isTarHeader(block)) return 0;
      throw invalid("more members follow the end of the tar", this.archive, "Extract joined archives one by one.");
    }
    if (this.#pax.left > 0) {
      this.#pax = { text: this.#pax.text + textOf(block), left: this.#pax.left - BLOCK_BYTES };
      return 0;
    }
    this.#zeroBlocks = isZero(block) ? this.#zeroBlocks + 1 : 0;
    // The decoder reports a damaged header.
    return this.#zeroBlocks === 0 && isTarHeader(block)
      ? BLOCK_BYTES * Math.ceil(this.#dataBytes(block) / BLOCK_BYTES)
      : 0;
  }

  #dataBytes(header: Uint8Array): number {
    const type = textOf(header.subarray(TYPE_AT, TYPE_AT + 1));
    if (PARTIAL_TYPES[type]) {
      const hint = "Pack it without --sparse or --multi-volume.";
      throw new WorkspaceError("ENOTSUP", this.archive, { reason: `a member ${PARTIAL_TYPES[type]}`, hint });
    }
    this.#isMemberDue = PREFIX_TYPES.includes(type);
    if (type === "x") {
      this.#pax = { text: "", left: sizeIn(header) };
      return 0;
    }
    if (this.#isMemberDue || type === "g") return sizeIn(header);
    if (type === "V") this.labels.add(this.#entries);
    this.#entries++;
    const [, paxSize] = /(?:^|\n)\d+ size=(\d+)\n/.exec(this.#pax.text) ?? [];
    this.#pax = { text: "", left: 0 };
    return EMPTY_TYPES.includes(type) ? 0 : Number(paxSize ?? sizeIn(header));
  }
}
