import type { WorkspaceFs } from "durable-workspace";
import { lineEdits, splitLines } from "../shared/line-edits.ts";
import type { ChangedFile, LineCounts, Side } from "../shared/review.ts";
import { decodeVersions, LARGEST_TEXT } from "../shared/text.ts";

/** What one request may read. Files beyond that are counted by a later one. */
const BYTES_PER_REVIEW = 32_000_000;
const MOST_REMEMBERED = 100_000;

/** By the versions that were compared, so that a live review reads only what has changed. */
const remembered = new Map<string, LineCounts | undefined>();

async function contentOf(fs: WorkspaceFs, side: Side | null): Promise<Uint8Array> {
  return (side && (await fs.readFileBytes(side.path, { length: LARGEST_TEXT }))) ?? new Uint8Array();
}

function count(versions: Uint8Array[]): LineCounts | undefined {
  const [old, next] = decodeVersions(versions);
  if (!old || !next) return undefined;
  const counts = { added: 0, removed: 0 };
  for (const { before, after } of lineEdits(splitLines(old.text), splitLines(next.text))) {
    counts.removed += before[1] - before[0];
    counts.added += after[1] - after[0];
  }
  return counts;
}

export async function addLineCounts(files: ChangedFile[], base: WorkspaceFs, fork: WorkspaceFs): Promise<void> {
  if (remembered.size > MOST_REMEMBERED) remembered.clear();
  let budget = BYTES_PER_REVIEW;
  for (const file of files) {
    const sides = [file.base, file.fork].filter((side) => side !== null);
    if (file.status === "moved" || sides.some(({ type, size }) => type !== "file" || size > LARGEST_TEXT)) continue;
    const key = `${file.base?.version} ${file.fork?.version} ${file.path}`;
    if (!remembered.has(key) && budget > 0) {
      for (const { size } of sides) budget -= size;
      remembered.set(key, count([await contentOf(base, file.base), await contentOf(fork, file.fork)]));
    }
    file.lines = remembered.get(key);
  }
}
