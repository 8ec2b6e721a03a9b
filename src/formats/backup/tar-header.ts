import { Buffer } from "node:buffer";
import { BLOCK_BYTES } from "../archive/tar-headers.ts";

// A backup is not packed by a tar library. Its length must be known before its first byte, and its reader must accept
// exactly the bytes that its writer makes, where a library is lenient. With short names, one plain header does for all.

const [SIZE_AT, TIME_AT, CHECKSUM_AT, TYPE_AT, MAGIC_AT] = [124, 136, 148, 156, 257];
const OCTAL_LIMIT = 8 ** 11;

export interface MemberHeader {
  readonly name: string;
  readonly size: number;
  /** In seconds. */
  readonly time: number;
}

const octal = (value: number, digits: number) => value.toString(8).padStart(digits, "0");

export function paddingAfter(size: number): number {
  return (BLOCK_BYTES - (size % BLOCK_BYTES)) % BLOCK_BYTES;
}

/** What a member takes in the archive, with its header and padding. */
export function memberBytes(size: number): number {
  return BLOCK_BYTES + size + paddingAfter(size);
}

export function formatHeader({ name, size, time }: MemberHeader): Uint8Array {
  const block = Buffer.alloc(BLOCK_BYTES);
  block.write(name, 0, 100, "latin1");
  // The mode, the owner and the group.
  block.write(["0000600", "0000000", "0000000"].join("\0"), 100, "latin1");
  if (size < OCTAL_LIMIT) block.write(octal(size, 11), SIZE_AT, "latin1");
  else {
    block[SIZE_AT] = 0x80;
    block.writeUIntBE(size, TIME_AT - 6, 6);
  }
  block.write(octal(Math.min(Math.max(time, 0), OCTAL_LIMIT - 1), 11), TIME_AT, "latin1");
  block.write("        0", CHECKSUM_AT, "latin1");
  block.write(["ustar", "00"].join("\0"), MAGIC_AT, "latin1");
  let sum = 0;
  for (let i = 0; i < BLOCK_BYTES; i++) sum += block[i] as number;
  block.write(`${octal(sum, 6)}\0`, CHECKSUM_AT, TYPE_AT - CHECKSUM_AT, "latin1");
  return block;
}

/** `undefined` unless the block is, byte for byte, one that `formatHeader` makes. */
export function parseHeader(bytes: Uint8Array): MemberHeader | undefined {
  const block = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const numberAt = (at: number) => Number.parseInt(block.toString("latin1", at, at + 11), 8);
  const header = {
    name: block.toString("latin1", 0, Math.max(block.indexOf(0), 0)),
    size: block[SIZE_AT] === 0x80 ? block.readUIntBE(TIME_AT - 6, 6) : numberAt(SIZE_AT),
    time: numberAt(TIME_AT),
  };
  return header.size >= 0 && header.time >= 0 && block.equals(formatHeader(header)) ? header : undefined;
}
