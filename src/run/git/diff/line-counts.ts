import { isBinary } from "./content.ts";

const MOST = 20_000;

/**
 * How many lines each recently staged text has, by its id. A commit reports them, and reading every new file back for
 * that would take as long as staging it did. An id stands for its content, so all repositories can share this.
 */
const counts = new Map<string, number>();

export function rememberLineCount(oid: string, bytes: Uint8Array): void {
  if (isBinary(bytes)) return;
  let lines = 0;
  for (let at = 0; at < bytes.length; at = bytes.indexOf(0x0a, at) + 1 || bytes.length) lines++;
  if (counts.size === MOST) counts.clear();
  counts.set(oid, lines);
}

export const knownLineCount = (oid: string) => counts.get(oid);
