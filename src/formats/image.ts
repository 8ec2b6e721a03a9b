import type { Buffer } from "node:buffer";
import { crc32 } from "node:zlib";

export interface ImageSize {
  width: number;
  height: number;
}

// Libraries that give an image's size stop at its header. These walk its blocks to the end mark, which is what shows
// that it is whole. Reading past the end of the bytes throws a RangeError.

function pngSize(bytes: Buffer): ImageSize | undefined {
  // Apple's own variant starts with another chunk, and only Apple's software reads it.
  if (bytes.toString("latin1", 12, 16) !== "IHDR") return undefined;
  let hasPixels = false;
  for (let at = 8; ; ) {
    const [type, end] = [bytes.toString("latin1", at + 4, at + 8), at + 8 + bytes.readUInt32BE(at)];
    if (bytes.readUInt32BE(end) !== crc32(bytes.subarray(at + 4, end))) return undefined;
    if (type === "IEND")
      return hasPixels ? { width: bytes.readUInt32BE(16), height: bytes.readUInt32BE(20) } : undefined;
    hasPixels ||= type === "IDAT";
    at = end + 4;
  }
}

function jpegSize(bytes: Buffer): ImageSize | undefined {
  let size: ImageSize | undefined;
  let hasPixels = false;
  for (let at = bytes.indexOf(0xff, 2); at >= 0; at = bytes.indexOf(0xff, at + 1)) {
    const marker = bytes.readUInt8(at + 1);
    if (marker === 0xd9) return hasPixels ? size : undefined;
    // These have no length: an escaped byte among the pixels, padding, and a restart.
    if (marker <= 1 || marker === 0xff || (marker >= 0xd0 && marker <= 0xd8)) continue;
    // The baseline, extended and progressive frames. Few decoders read the other kinds.
    if (marker >= 0xc0 && marker <= 0xc2)
      size = { width: bytes.readUInt16BE(at + 7), height: bytes.readUInt16BE(at + 5) };
    hasPixels ||= marker === 0xda;
    at += 1 + bytes.readUInt16BE(at + 2);
  }
  return undefined;
}

function gifSize(bytes: Buffer): ImageSize | undefined {
  const paletteBytes = (flags: number) => (flags & 0x80 ? 6 << (flags & 7) : 0);
  let hasPixels = false;
  let at = 13 + paletteBytes(bytes.readUInt8(10));
  for (let kind = bytes.readUInt8(at); kind !== 0x3b; kind = bytes.readUInt8(++at)) {
    if (kind !== 0x21 && kind !== 0x2c) return undefined;
    hasPixels ||= kind === 0x2c;
    at += kind === 0x21 ? 2 : 11 + paletteBytes(bytes.readUInt8(at + 9));
    while (bytes.readUInt8(at) > 0) at += 1 + bytes.readUInt8(at);
  }
  return hasPixels ? { width: bytes.readUInt16LE(6), height: bytes.readUInt16LE(8) } : undefined;
}

function webpSize(bytes: Buffer): ImageSize | undefined {
  if (bytes.length < 8 + bytes.readUInt32LE(4)) return undefined;
  switch (bytes.toString("latin1", 12, 16)) {
    case "VP8 ":
      return { width: bytes.readUInt16LE(26) & 0x3fff, height: bytes.readUInt16LE(28) & 0x3fff };
    case "VP8L": {
      const bits = bytes.readUInt32LE(21);
      return { width: (bits & 0x3fff) + 1, height: ((bits >>> 14) & 0x3fff) + 1 };
    }
    case "VP8X":
      return { width: bytes.readUIntLE(24, 3) + 1, height: bytes.readUIntLE(27, 3) + 1 };
    default:
      return undefined;
  }
}

const WALKERS: Record<string, (bytes: Buffer) => ImageSize | undefined> = {
  "image/png": pngSize,
  "image/jpeg": jpegSize,
  "image/gif": gifSize,
  "image/webp": webpSize,
};

/** The size of a PNG, JPEG, GIF or WebP image, or `undefined` if it is cut short or broken. No pixel is decoded. */
export function imageSize(bytes: Buffer, mimeType: string): ImageSize | undefined {
  try {
    const size = WALKERS[mimeType]?.(bytes);
    return size && size.width > 0 && size.height > 0 ? size : undefined;
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}
