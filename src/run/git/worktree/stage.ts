import { invalid } from "../../../fs/errors.ts";
import type { BatchOp } from "../../../fs/types.ts";
import { contentOf } from "../diff/content.ts";
import { rememberLineCount } from "../diff/line-counts.ts";
import { editIndex, type IndexEntry, stampOf } from "../repo/index-file.ts";
import { prepareObject } from "../repo/objects.ts";
import type { Repository } from "../repo/repository.ts";
import { type Blob, type Files, parentsOf, same } from "../repo/trees.ts";
import type { Row } from "./survey.ts";

/** Names that mislead Windows. isomorphic-git refuses to read a tree that has one. */
const UNTRACKABLE = /\\|\.\.\/|(^|\/)([. ]+|(\.git|\.?git~[1-9])[. ]*)(:|\/|$)/i;

export function assertTrackable(filepath: string): void {
  if (UNTRACKABLE.test(filepath)) throw invalid("this name cannot be tracked", filepath, "Rename it, or ignore it.");
}

/** Stores the working files of these rows as blobs, in one batch and one file in memory at a time. */
export async function storeFiles(repo: Repository, rows: readonly Row[]): Promise<Map<string, IndexEntry>> {
  for (const { filepath, work } of rows) if (work) assertTrackable(filepath);
  const stored = new Map<string, IndexEntry>();
  async function* ops(): AsyncGenerator<BatchOp> {
    for (const { filepath, head, stage, work } of rows) {
      if (!work) continue;
      const entry = { oid: work.oid, mode: work.mode, stamp: work.info && stampOf(work.info) };
      stored.set(filepath, entry);
      if (!work.info || work.oid === stage?.oid || work.oid === head?.oid) continue;
      const content = await contentOf(repo, work);
      const { oid, writes } = prepareObject(repo, { type: "blob", content });
      rememberLineCount(oid, content);
      entry.oid = oid;
      yield* writes;
    }
  }
  await repo.fs.batch(ops());
  return stored;
}

export const needsStaging = ({ stage, work, conflict, isIntended }: Row) =>
  Boolean(conflict || isIntended) || !same(stage, work);

/** Makes the index agree with the working tree at these rows. */
export async function stageRows(repo: Repository, rows: readonly Row[]): Promise<void> {
  const changed = rows.filter(needsStaging);
  if (changed.length === 0) return;
  const stored = await storeFiles(repo, changed);
  await editIndex(repo, (index) => {
    for (const { filepath } of changed) index.set(filepath, stored.get(filepath));
  });
}

/** A path, and what it is to become; nothing, to remove it. `content` is for a blob that is not stored. */
export type Change = Row & { want: Blob | undefined; content?: Uint8Array | undefined };

/** Changes the index, and no file. */
export function applyToIndex(repo: Repository, changes: readonly Change[]): Promise<void> {
  return editIndex(repo, (index) => {
    for (const { filepath, want, work } of changes) {
      const stamp = work?.info && work.oid === want?.oid ? stampOf(work.info) : undefined;
      index.set(filepath, want && { oid: want.oid, mode: want.mode, stamp });
    }
    // A file may have come back where a directory is staged.
    const added = new Set(changes.flatMap(({ filepath, want, stage }) => (want && !stage ? filepath : [])));
    for (const filepath of added.size > 0 ? [...index.entries.keys()] : []) {
      if (parentsOf(filepath).some((dir) => added.has(dir))) index.set(filepath, undefined);
    }
  });
}

/** A row for each path that the survey or `target` has, with what `target` wants there. */
export function changesTo(rows: readonly Row[], target: Files): Change[] {
  const known = new Set(rows.map(({ filepath }) => filepath));
  const unknown = [...target.keys()].filter((filepath) => !known.has(filepath)).map((filepath) => ({ filepath }));
  return [...rows, ...unknown].map((row) => ({ ...row, want: target.get(row.filepath) }));
}
