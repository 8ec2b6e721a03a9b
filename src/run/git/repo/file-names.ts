import { Buffer } from "node:buffer";
import { compareText } from "../../../fs/paths.ts";
import { decodeLossless, encodeLossless } from "../text.ts";

// Git's names are bytes, and a workspace's are text. A byte that is not UTF-8 stands as a private-use character, from
// U+F780 up, so that such a file can be checked out and is committed under the name that it had.

const SHIFT = 0xf780 - 0xdc80;
const STAND_IN = /[\uf780-\uf7ff]/g;

const shifted = (by: number) => (char: string) => String.fromCharCode(char.charCodeAt(0) + by);

export function nameFrom(bytes: Buffer, start: number, end: number): string {
  const name = bytes.toString("utf8", start, end);
  if (!name.includes("\ufffd")) return name;
  return decodeLossless(bytes.subarray(start, end)).replace(/[\udc80-\udcff]/gu, shifted(SHIFT));
}

export const bytesOfName = (name: string) => encodeLossless(name.replace(STAND_IN, shifted(-SHIFT)));

/** Sorts by the bytes of the paths, as trees and the index must be. */
export function sortedByPath<T>(items: T[], pathOf: (item: T) => string): T[] {
  const hasStandIns = items.some((item) => pathOf(item).search(STAND_IN) >= 0);
  const compare = hasStandIns ? (a: string, b: string) => Buffer.compare(bytesOfName(a), bytesOfName(b)) : compareText;
  return items.sort((a, b) => compare(pathOf(a), pathOf(b)));
}
