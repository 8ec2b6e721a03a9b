import { basename } from "../../../fs/paths.ts";
import type { Repository } from "../repo/repository.ts";
import { isRegular, sameKind } from "../repo/trees.ts";
import type { FileChange } from "./changes.ts";
import { contentOf, isBinary, type Side } from "./content.ts";

/** Past this many pairs of a removed and an added file, only those that kept their content or their name are found. */
const MAX_PAIRS = 400 * 400;
const CHUNK_BYTES = 64;

/** How many bytes a file has in each distinct chunk, a chunk being a line or 64 bytes of one. */
interface Fingerprint {
  size: number;
  chunks: Map<number, number>;
}

function fingerprintOf(bytes: Uint8Array): Fingerprint {
  const [chunks, isText] = [new Map<number, number>(), !isBinary(bytes)];
  let [hash, length] = [0, 0];
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at] as number;
    if (isText && byte === 0x0d && bytes[at + 1] === 0x0a) continue;
    hash = Math.imul(hash + 1, 0x01000193) ^ byte;
    if (++length < CHUNK_BYTES && byte !== 0x0a && at < bytes.length - 1) continue;
    chunks.set(hash, (chunks.get(hash) ?? 0) + length);
    hash = length = 0;
  }
  return { size: bytes.length, chunks };
}

function similarityOf(a: Fingerprint, b: Fingerprint, least: number): number {
  const larger = Math.max(a.size, b.size);
  if (larger === 0 || 100 * Math.min(a.size, b.size) < least * larger) return 0;
  let shared = 0;
  for (const [hash, length] of a.chunks) shared += Math.min(length, b.chunks.get(hash) ?? 0);
  return (100 * shared) / larger;
}

const nameOf = ({ path }: FileChange) => basename(`/${path}`);

/** Joins a removal and an addition into a rename where at least `least` percent of the content stayed. */
export async function withRenames(repo: Repository, changes: FileChange[], least = 50): Promise<FileChange[]> {
  const removed = new Set(changes.filter(({ from, to }) => from && !to));
  const added = new Set(changes.filter(({ from, to }) => to && !from));
  if (removed.size === 0 || added.size === 0) return changes;
  const [renames, sources] = [new Map<FileChange, FileChange>(), new Set<FileChange>()];
  function join(source: FileChange, target: FileChange, score: number): void {
    if (!removed.has(source) || !added.has(target)) return;
    removed.delete(source);
    added.delete(target);
    sources.add(source);
    renames.set(target, { ...target, from: source.from, oldPath: source.path, similarity: Math.floor(score) });
  }
  const sideOf = ({ from, to }: FileChange) => (from ?? to) as Side;
  const prints = new Map<FileChange, Fingerprint>();
  async function printOf(change: FileChange): Promise<Fingerprint> {
    const side = sideOf(change);
    if (!prints.has(change))
      prints.set(change, fingerprintOf(await contentOf(repo, isRegular(side) ? side : undefined)));
    return prints.get(change) as Fingerprint;
  }

  const byContent = Map.groupBy(removed, (change) => sideOf(change).oid);
  for (const target of added) {
    const twins = byContent
      .get(sideOf(target).oid)
      ?.filter((each) => removed.has(each) && sameKind(sideOf(each), sideOf(target)));
    const source = twins?.find((each) => nameOf(each) === nameOf(target)) ?? twins?.[0];
    if (source) join(source, target, 100);
  }
  // A file that only changed directory is the usual case, and needs no search.
  const byName = Map.groupBy(removed, nameOf);
  for (const [name, [target, ...others]] of Map.groupBy(added, nameOf)) {
    const [source, ...rivals] = byName.get(name) ?? [];
    if (!source || !target || others.length + rivals.length > 0) continue;
    const score = similarityOf(await printOf(source), await printOf(target), least);
    if (score >= (100 + least) / 2) join(source, target, score);
    prints.clear();
  }
  const pairs = [];
  for (const target of removed.size * added.size <= MAX_PAIRS ? added : []) {
    for (const source of removed) {
      const score = similarityOf(await printOf(source), await printOf(target), least);
      if (score >= least) pairs.push({ source, target, score, keepsName: Number(nameOf(source) === nameOf(target)) });
    }
    prints.delete(target);
  }
  for (const { source, target, score } of pairs.sort((a, b) => b.score - a.score || b.keepsName - a.keepsName))
    join(source, target, score);
  return changes.filter((change) => !sources.has(change)).map((change) => renames.get(change) ?? change);
}
