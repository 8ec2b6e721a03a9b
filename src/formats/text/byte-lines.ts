import { LIMITS } from "../../fs/limits.ts";
import { unmarkedUtf16 } from "./detect-encoding.ts";

/** A file cut into lines without being decoded. */
export interface ByteLines {
  /** One character for each byte, the line's ending included: equal strings mean equal bytes. */
  lines: string[];
  bytesOf(startLine: number, endLine: number): Uint8Array;
}

/** How a character below 128 is stored: in `width` bytes, all zero but the one at `place`. */
interface Layout {
  width: number;
  place: number;
  mark: readonly number[];
}

const [LF, CR] = [0x0a, 0x0d];
const NARROW: Layout = { width: 1, place: 0, mark: [] };
/** UTF-32 comes first, since its little-endian BOM starts like UTF-16's. */
const MARKED: Layout[] = [
  { width: 4, place: 0, mark: [0xff, 0xfe, 0, 0] },
  { width: 4, place: 3, mark: [0, 0, 0xfe, 0xff] },
  { width: 2, place: 0, mark: [0xff, 0xfe] },
  { width: 2, place: 1, mark: [0xfe, 0xff] },
];
const UNMARKED: Record<string, Layout> = {
  "utf-16le": { width: 2, place: 0, mark: [] },
  "utf-16be": { width: 2, place: 1, mark: [] },
};

/** The offset just past the next `char`, or 0 if there is none. */
function endOfNext(bytes: Uint8Array, char: number, { width, place }: Layout, from = 0): number {
  for (let at = bytes.indexOf(char, from); at >= 0; at = bytes.indexOf(char, at + 1)) {
    if (width === 1) return at + 1;
    if (at % width !== place) continue;
    const start = at - place;
    if (bytes.subarray(start, start + width).every((byte, i) => i === place || byte === 0)) return start + width;
  }
  return 0;
}

/** `undefined` for a binary file, which by git's test is one with a NUL character near its start. */
function layoutOf(bytes: Uint8Array): Layout | undefined {
  const start = bytes.subarray(0, 8000);
  const marked = MARKED.find(({ mark }) => mark.every((byte, at) => bytes[at] === byte));
  const layout = marked ?? (start.includes(0) ? UNMARKED[unmarkedUtf16(start) ?? ""] : NARROW);
  return layout && bytes.length % layout.width === 0 && !endOfNext(start, 0, layout) ? layout : undefined;
}

function split(bytes: Uint8Array, ending: number, layout: Layout): ByteLines | undefined {
  // Any decoder will do that gives each byte a character of its own.
  const text = new TextDecoder("latin1").decode(bytes);
  const lines: string[] = [];
  const offsets = [layout.mark.length];
  for (let start = layout.mark.length; start < bytes.length; ) {
    if (lines.length === LIMITS.mergeLines) return undefined;
    const end = endOfNext(bytes, ending, layout, start) || bytes.length;
    lines.push(text.slice(start, end));
    offsets.push(end);
    start = end;
  }
  return { lines, bytesOf: (startLine, endLine) => bytes.subarray(offsets[startLine], offsets[endLine]) };
}

type Versions<T> = Record<"base" | "ours" | "theirs", T>;

/**
 * Cuts three versions of a file at the same line ending. `mark` is the BOM of UTF-16 or UTF-32, which is no part of any
 * line. Gives `undefined` if one is binary or too large, or if their characters differ in width or byte order.
 */
export function splitVersions(
  versions: Versions<Uint8Array>,
): (Versions<ByteLines> & { mark: Uint8Array }) | undefined {
  const all = [versions.base, versions.ours, versions.theirs];
  if (all.some(({ length }) => length > LIMITS.mergeBytes)) return undefined;
  const [layout, ...others] = all.filter(({ length }) => length > 0).map(layoutOf);
  if (!layout || others.some((other) => other !== layout)) return undefined;
  const ending = all.some((bytes) => endOfNext(bytes, LF, layout)) ? LF : CR;
  const [base, ours, theirs] = all.map((bytes) => split(bytes, ending, layout));
  return base && ours && theirs && { base, ours, theirs, mark: Uint8Array.from(layout.mark) };
}
