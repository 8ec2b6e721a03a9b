// A zip whose length is known before its first byte, which the zip library cannot tell. Nothing is compressed. Records
// are as in PKWARE's APPNOTE, section 4.3.

import { crc32 } from "node:zlib";
import { encodeUtf8 } from "../../fs/bytes.ts";
import { inPieces } from "../../fs/streams.ts";
import { assertStaysInside, type Member, unixModeOf } from "./member.ts";

const [MAX_16, MAX_32] = [0xffff, 0xffff_ffff];
const [HAS_DESCRIPTOR, IS_UTF8] = [0x8, 0x800];
const [STORED, DEFLATED] = [0, 8];
const [VERSION, VERSION_ZIP64, MADE_ON_UNIX] = [20, 45, 0x300];
const [ZIP64_FIELD, TIME_FIELD] = [0x1, 0x5455];
const BLOCK_HEADER_BYTES = 5;

/** A little-endian number of so many bytes, or bytes as they are. */
type Field = [bytes: number, value: number] | Uint8Array;

function record(...fields: Field[]): Uint8Array {
  const whole = new Uint8Array(
    fields.reduce((sum, field) => sum + (Array.isArray(field) ? field[0] : field.length), 0),
  );
  let at = 0;
  for (const field of fields) {
    if (Array.isArray(field)) {
      for (let [left, value] = field; left > 0; left--, value = Math.floor(value / 256)) whole[at++] = value % 256;
    } else {
      whole.set(field, at);
      at += field.length;
    }
  }
  return whole;
}

function dosTime(time: number): number {
  const date = new Date(Math.min(Math.max(time, Date.UTC(1980, 0)), Date.UTC(2107, 11)));
  const day = ((date.getUTCFullYear() - 1980) << 9) | ((date.getUTCMonth() + 1) << 5) | date.getUTCDate();
  return day * 2 ** 16 + ((date.getUTCHours() << 11) | (date.getUTCMinutes() << 5) | (date.getUTCSeconds() >> 1));
}

/**
 * Content as deflate's uncompressed blocks. The checksum follows the content, and a reader that streams can find it only
 * if the content marks its own end, as these blocks do and a stored member does not.
 */
async function* inBlocks(chunks: AsyncIterable<Uint8Array>, size: number): AsyncGenerator<Uint8Array> {
  let done = 0;
  for await (let chunk of chunks) {
    while (chunk.length > 0) {
      const length = Math.min(MAX_16, size - done);
      if (done % MAX_16 === 0) yield record([1, Number(done + length === size)], [2, length], [2, MAX_16 - length]);
      const part = chunk.subarray(0, MAX_16 - (done % MAX_16));
      [chunk, done] = [chunk.subarray(part.length), done + part.length];
      yield part;
    }
  }
}

/** The records of a member that starts at `offset`. Their lengths do not depend on `crc`. */
function recordsOf(member: Member, offset: number, crc: number) {
  const name = encodeUtf8(member.type === "directory" ? `${member.path}/` : member.path);
  const size = member.type === "file" ? member.size : 0;
  const packed = size + BLOCK_HEADER_BYTES * Math.ceil(size / MAX_16);
  const [isLarge, isZip64] = [packed >= MAX_32, Math.max(packed, offset) >= MAX_32];
  const seconds = Math.min(Math.max(0, Math.floor(member.updatedAt / 1000)), MAX_32);
  const time = record([2, TIME_FIELD], [2, 5], [1, 1], [4, seconds]);
  const shared = (sum: number, sizes: [number, number], extra: Uint8Array): Field[] => [
    [2, isZip64 ? VERSION_ZIP64 : VERSION],
    [2, size > 0 ? IS_UTF8 | HAS_DESCRIPTOR : IS_UTF8],
    [2, size > 0 ? DEFLATED : STORED],
    [4, dosTime(member.updatedAt)],
    [4, sum],
    [4, sizes[0]],
    [4, sizes[1]],
    [2, name.length],
    [2, extra.length],
  ];
  const localExtra = isLarge ? record([2, ZIP64_FIELD], [2, 16], [8, 0], [8, 0], time) : time;
  const extra = isZip64 ? record([2, ZIP64_FIELD], [2, 24], [8, size], [8, packed], [8, offset], time) : time;
  const width = isLarge ? 8 : 4;
  return {
    packed,
    header: record([4, 0x04034b50], ...shared(0, isLarge ? [MAX_32, MAX_32] : [0, 0], localExtra), name, localExtra),
    descriptor: size > 0 ? record([4, 0x08074b50], [4, crc], [width, packed], [width, size]) : record(),
    listing: record(
      [4, 0x02014b50],
      [2, MADE_ON_UNIX | VERSION_ZIP64],
      ...shared(crc, isZip64 ? [MAX_32, MAX_32] : [packed, size], extra),
      // No comment, the first disk, and no internal attributes.
      new Uint8Array(6),
      [4, unixModeOf(member) * 2 ** 16],
      [4, isZip64 ? MAX_32 : offset],
      name,
      extra,
    ),
  };
}

/** What follows a directory of `count` members that starts at `offset`. */
function endRecords(count: number, offset: number, length: number): Uint8Array {
  const isZip64 = count >= MAX_16 || offset + length >= MAX_32;
  const [shortCount, shortLength, shortOffset] = isZip64 ? [MAX_16, MAX_32, MAX_32] : [count, length, offset];
  const end = record(
    [4, 0x06054b50],
    [4, 0],
    [2, shortCount],
    [2, shortCount],
    [4, shortLength],
    [4, shortOffset],
    [2, 0],
  );
  if (!isZip64) return end;
  return record(
    record([4, 0x06064b50], [8, 44], [2, MADE_ON_UNIX | VERSION_ZIP64], [2, VERSION_ZIP64], [8, 0]),
    record([8, count], [8, count], [8, length], [8, offset]),
    record([4, 0x07064b50], [4, 0], [8, offset + length], [4, 1]),
    end,
  );
}

/** A zip of files and directories. Each file is read only when `chunks` gets to it, and must have the size it gave. */
export function sizedZip(members: readonly Member[]): { length: number; chunks: AsyncIterable<Uint8Array> } {
  let [directoryAt, directoryLength] = [0, 0];
  const placed = members.map((member) => {
    assertStaysInside(member.path);
    const offset = directoryAt;
    const { header, packed, descriptor, listing } = recordsOf(member, offset, 0);
    directoryAt += header.length + packed + descriptor.length;
    directoryLength += listing.length;
    return { member, offset, crc: 0 };
  });
  const end = endRecords(members.length, directoryAt, directoryLength);

  async function* summed(place: { member: Member; crc: number }): AsyncGenerator<Uint8Array> {
    for await (const chunk of place.member.content()) {
      if (chunk.length > 0) place.crc = crc32(chunk, place.crc);
      yield chunk;
    }
  }
  async function* chunks(): AsyncGenerator<Uint8Array> {
    for (const place of placed) {
      const { member, offset } = place;
      yield recordsOf(member, offset, 0).header;
      if (member.type === "file") yield* inBlocks(summed(place), member.size);
      yield recordsOf(member, offset, place.crc).descriptor;
    }
    for (const { member, offset, crc } of placed) yield recordsOf(member, offset, crc).listing;
    yield end;
  }
  return { length: directoryAt + directoryLength + end.length, chunks: inPieces(chunks()) };
}
