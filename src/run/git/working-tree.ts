import git from "isomorphic-git";
import { decodeUtf8 } from "../../fs/bytes.ts";
import { invalid, WorkspaceError } from "../../fs/errors.ts";
import type { BatchOp, FileInfo } from "../../fs/types.ts";
import { toStats } from "../node-stats.ts";
import { type Index, pathIn, type Repository, withIndex } from "./repository.ts";
import { type Blob, contentOf, filesOf, parentsOf, type Row, SUBMODULE, SYMLINK, same, survey } from "./survey.ts";

/** A path, and what it is to become; nothing, to remove it. */
export type Change = Row & { want: Blob | undefined };

const NO_STATS = { ctimeMs: 0, mtimeMs: 0, dev: 0, ino: 0, uid: 0, gid: 0, size: 0 };

/** What isomorphic-git writes to the index, but then cannot commit or even read back: they mislead Windows. */
const UNTRACKABLE = /\\|\.\.\/|(^|\/)([. ]+|(\.git|\.?git~[1-9])[. ]*)(:|\/|$)/i;

function assertTrackable(filepath: string): void {
  if (UNTRACKABLE.test(filepath)) throw invalid("this name cannot be tracked", filepath, "Rename it, or ignore it.");
}

/** Without `info`, the next survey reads the file. */
function record(index: Index, filepath: string, blob: Blob | undefined, info?: FileInfo | null): void {
  if (index.entriesMap.has(filepath)) index.delete({ filepath });
  if (blob) index.insert({ filepath, oid: blob.oid, stats: { ...(info ? toStats(info) : NO_STATS), mode: blob.mode } });
}

/** Makes the index agree with the working tree at these rows. */
export async function stageRows(repo: Repository, rows: Row[]): Promise<void> {
  for (const { filepath, work } of rows) if (work) assertTrackable(filepath);
  await withIndex(repo, async (index) => {
    for (const { filepath, stage, work } of rows) {
      if (same(stage, work)) continue;
      const blob = work?.info && (await contentOf(repo, work.info));
      const stored = blob && { oid: await git.writeBlob({ ...repo.args, blob }), mode: work.mode };
      for (const parent of stored ? parentsOf(filepath) : []) record(index, parent, undefined);
      record(index, filepath, stored, work?.info);
    }
  });
}

/** Changes the index, and no file. */
export function applyToIndex(repo: Repository, changes: Change[]): Promise<void> {
  return withIndex(repo, (index) => {
    for (const { filepath, want } of changes) {
      for (const parent of want ? parentsOf(filepath) : []) record(index, parent, undefined);
      record(index, filepath, want);
    }
  });
}

export function wouldOverwrite(filepaths: string[]): WorkspaceError {
  const names = filepaths.slice(0, 20).join(", ") + (filepaths.length > 20 ? ", …" : "");
  const hint = "Commit them, or move them away.";
  return new WorkspaceError("EEXIST", "", { reason: `local changes would be overwritten: ${names}`, hint });
}

/** The files that go, then the directories which that leaves empty, deepest first. */
async function removalsOf(repo: Repository, changes: Change[]): Promise<Set<string>> {
  const gone = new Set(changes.filter(({ want, work }) => !want && work?.info).map(({ filepath }) => filepath));
  for (const dir of [...new Set([...gone].flatMap(parentsOf))].sort((a, b) => b.length - a.length)) {
    if ((await repo.fs.readDir(pathIn(repo, dir))).every(({ name }) => gone.has(`${dir}/${name}`))) gone.add(dir);
  }
  return gone;
}

/** What git does not know of, yet stands where a file must go: an ignored file, say, or a symlink above it. */
async function obstaclesTo(repo: Repository, writes: Change[], gone: Set<string>): Promise<string[]> {
  const unknown = writes.filter(({ work, want }) => !work && want?.mode !== SUBMODULE).map(({ filepath }) => filepath);
  const parents = new Set(writes.flatMap(({ filepath }) => parentsOf(filepath)));
  const obstacles = [];
  for (const filepath of [...parents, ...unknown]) {
    if ([...parentsOf(filepath), filepath].some((path) => gone.has(path))) continue;
    const info = await repo.fs.lstat(pathIn(repo, filepath));
    if (info && !(info.type === "directory" && parents.has(filepath))) obstacles.push(filepath);
  }
  return obstacles;
}

/** Changes the working tree in one batch, a file in memory at a time. An edit since the survey makes it `ESTALE`. */
export async function applyChanges(repo: Repository, changes: Change[]): Promise<void> {
  if (changes.length === 0) return;
  const gone = await removalsOf(repo, changes);
  const writes = changes.filter(({ want }) => want);
  for (const { filepath } of writes) assertTrackable(filepath);
  const obstacles = await obstaclesTo(repo, writes, gone);
  if (obstacles.length > 0) throw wouldOverwrite(obstacles);

  async function* ops(): AsyncGenerator<BatchOp> {
    for (const { work } of changes) {
      if (work?.info?.type === "file") yield { op: "check", path: work.info.path, ifVersion: work.info.version };
    }
    for (const filepath of gone) yield { op: "rm", path: pathIn(repo, filepath) };
    for (const { filepath, want, work } of writes) {
      if (!want) continue;
      const path = pathIn(repo, filepath);
      const replaces = work?.info && (work.mode === SYMLINK || want.mode === SYMLINK || want.mode === SUBMODULE);
      if (replaces) yield { op: "rm", path };
      if (want.mode === SUBMODULE) {
        yield { op: "mkdir", path, recursive: true };
        continue;
      }
      const { blob } = await git.readBlob({ ...repo.args, oid: want.oid });
      if (want.mode === SYMLINK) yield { op: "symlink", path, target: decodeUtf8(blob) };
      else yield { op: "write", path, content: blob, mode: want.mode & 0o100 ? 0o755 : 0o644, overwrite: !!work };
    }
  }
  const { versions } = await repo.fs.batch(ops());
  await withIndex(repo, async (index) => {
    for (const { filepath, want } of changes) {
      const info = want && (await repo.fs.lstat(pathIn(repo, filepath)));
      record(index, filepath, want, info && info.version === versions[info.path] ? info : undefined);
    }
  });
}

/**
 * Takes the working tree and the index from HEAD to `commit`. Local changes, staged or not, are carried over; if one
 * is in the way, nothing changes. isomorphic-git's own checkout would drop the staged ones. With `isFirst`, nothing
 * has been checked out yet, so a missing file is not one that the user removed.
 */
export async function switchTree(
  repo: Repository,
  commit: string,
  { force = false, isFirst = false } = {},
): Promise<void> {
  const target = await filesOf(repo, commit);
  const rows = new Map((await survey(repo)).map((row) => [row.filepath, row]));
  const changes: Change[] = [];
  const conflicts: string[] = [];
  for (const filepath of new Set([...rows.keys(), ...target.keys()])) {
    const row = rows.get(filepath) ?? { filepath };
    const { stage, work } = row;
    const [head, want] = [isFirst ? undefined : row.head, target.get(filepath)];
    if (same(stage, want) && (!force || !want || same(work, want))) continue;
    if (!force) {
      if (same(head, want)) continue;
      if (!same(stage, head) || (work && !same(work, stage) && !same(work, want))) conflicts.push(filepath);
    }
    changes.push({ ...row, want });
  }
  if (conflicts.length > 0) throw wouldOverwrite(conflicts);
  await applyChanges(repo, changes);
}
