import { decodeUtf8 } from "../../../fs/bytes.ts";
import type { BatchOp } from "../../../fs/types.ts";
import { Refusal } from "../refusal.ts";
import { type Conflict, editIndex, stampOf } from "../repo/index-file.ts";
import { readBlob } from "../repo/objects.ts";
import { pathIn, type Repository } from "../repo/repository.ts";
import { type Files, parentsOf, SUBMODULE, SYMLINK, same } from "../repo/trees.ts";
import { lines } from "../text.ts";
import { assertTrackable, type Change, changesTo } from "./stage.ts";
import { filesFrom, isStaged, isTracked, type Row } from "./survey.ts";

export type Action = "checkout" | "merge";

export function wouldOverwrite(action: Action, edited: string[], untracked: string[] = []): Refusal {
  const all = [...edited, ...untracked];
  const before = action === "checkout" ? "before you switch branches" : "before you merge";
  const part = (names: string[], what: string, advice: string) =>
    names.length > 0
      ? `error: ${what} would be overwritten by ${action}:\n${lines(names.map((name) => `\t${name}`))}Please ${advice} ${before}.\n`
      : "";
  const text =
    part(edited, "Your local changes to the following files", "commit your changes or stash them") +
    part(untracked, "The following untracked working tree files", "move or remove them");
  const reason = `local changes would be overwritten: ${all.slice(0, 20).join(", ")}${all.length > 20 ? ", …" : ""}`;
  return new Refusal(`${text}Aborting`, 1, { code: "EEXIST", reason, hint: "Commit them, or move them away." });
}

/** The files that go, then the directories which that leaves empty, deepest first. The shell's own directory stays. */
async function removalsOf(repo: Repository, changes: readonly Change[]): Promise<Set<string>> {
  const removed = changes.filter(({ want, work }) => !want && work);
  const gone = new Set(removed.filter(({ work }) => work?.info).map(({ filepath }) => filepath));
  const submodules = removed.filter(({ work }) => work?.mode === SUBMODULE).map(({ filepath }) => filepath);
  for (const dir of [...new Set([...submodules, ...[...gone].flatMap(parentsOf)])].sort(
    (a, b) => b.length - a.length,
  )) {
    const path = pathIn(repo, dir);
    if (path !== repo.cwd && (await repo.fs.readDir(path)).every(({ name }) => gone.has(`${dir}/${name}`)))
      gone.add(dir);
  }
  return gone;
}

/** What git does not know of, yet stands where a file must go: an ignored file, say, or a symlink above it. */
async function obstaclesTo(repo: Repository, writes: readonly Change[], gone: Set<string>): Promise<string[]> {
  const unknown = writes
    .filter(({ work, want }) => !work?.info && want?.mode !== SUBMODULE)
    .map(({ filepath }) => filepath);
  const parents = new Set(writes.flatMap(({ filepath }) => parentsOf(filepath)));
  const obstacles = [];
  for (const filepath of [...parents, ...unknown]) {
    if ([...parentsOf(filepath), filepath].some((path) => gone.has(path))) continue;
    const info = await repo.fs.lstat(pathIn(repo, filepath));
    if (!info || (info.type === "directory" && parents.has(filepath))) continue;
    if (info.type === "directory" && (await repo.fs.readDir(info.path, { limit: 1 })).length === 0) gone.add(filepath);
    else obstacles.push(filepath);
  }
  return obstacles;
}

/**
 * Changes the working tree in one batch, a file in memory at a time, and gives the version of each file written.
 * An edit since the survey makes it `ESTALE`.
 */
export async function applyToFiles(repo: Repository, changes: readonly Change[], action: Action = "checkout") {
  const gone = await removalsOf(repo, changes);
  const writes = changes.filter(({ want, work }) => want && !same(want, work));
  for (const { filepath } of writes) assertTrackable(filepath);
  const obstacles = await obstaclesTo(repo, writes, gone);
  if (obstacles.length > 0) throw wouldOverwrite(action, [], obstacles);

  async function* ops(): AsyncGenerator<BatchOp> {
    for (const { work } of changes) {
      if (work?.info?.type === "file") yield { op: "check", path: work.info.path, ifVersion: work.info.version };
    }
    for (const filepath of gone) yield { op: "rm", path: pathIn(repo, filepath), force: true };
    for (const { filepath, want, work, content: given } of writes) {
      if (!want) continue;
      const path = pathIn(repo, filepath);
      const replaces = work?.info && (work.mode === SYMLINK || want.mode === SYMLINK || want.mode === SUBMODULE);
      if (replaces) yield { op: "rm", path };
      if (want.mode === SUBMODULE) {
        yield { op: "mkdir", path, recursive: true };
        continue;
      }
      const content = given ?? (await readBlob(repo, want.oid));
      if (want.mode === SYMLINK) yield { op: "symlink", path, target: decodeUtf8(content) };
      else yield { op: "write", path, content, mode: want.mode & 0o100 ? 0o755 : 0o644, overwrite: !!work };
    }
  }
  return (await repo.fs.batch(ops())).versions;
}

/** Changes the working tree, then the index. The paths in `conflicts` are left unmerged there. */
export async function applyChanges(
  repo: Repository,
  changes: readonly Change[],
  action?: Action,
  conflicts = new Map<string, Conflict>(),
): Promise<void> {
  const versions = await applyToFiles(repo, changes, action);
  await editIndex(repo, async (index) => {
    for (const { filepath, want, work } of changes) {
      const info = want && (await repo.fs.lstat(pathIn(repo, filepath)));
      const isAsWanted = info && info.version === (versions[info.path] ?? work?.info?.version);
      index.set(filepath, want && { oid: want.oid, mode: want.mode, stamp: isAsWanted ? stampOf(info) : undefined });
    }
    for (const [filepath, conflict] of conflicts) index.setConflict(filepath, conflict);
  });
}

export interface Switch {
  /** What the working tree is based on; HEAD by default. */
  from?: Files | undefined;
  action?: Action;
  conflicts?: Map<string, Conflict>;
}

/** Takes the working tree and the index to `target`, carrying local changes over. If one is in the way, nothing changes. */
export async function switchTree(
  repo: Repository,
  rows: readonly Row[],
  target: Files,
  options: Switch = {},
): Promise<void> {
  const { from = filesFrom(rows, ({ head }) => head), action = "checkout", conflicts } = options;
  if (rows.some(({ conflict }) => conflict)) throw new Refusal("error: you need to resolve your current index first");
  const changes = changesTo(rows, target).filter(
    ({ filepath, stage, want }) => conflicts?.has(filepath) || !(same(stage, want) || same(from.get(filepath), want)),
  );
  const blocked = changes.filter(
    ({ filepath, stage, work, want }) =>
      !same(stage, from.get(filepath)) ||
      (work && work.mode !== SUBMODULE && !same(work, stage) && (conflicts?.has(filepath) || !same(work, want))),
  );
  const isKnown = (row: Row) => isTracked(row) || row.head;
  const names = (list: Row[]) => list.map(({ filepath }) => filepath);
  if (blocked.length > 0)
    throw wouldOverwrite(action, names(blocked.filter(isKnown)), names(blocked.filter((row) => !isKnown(row))));
  await applyChanges(repo, changes, action, conflicts);
}

/** Makes the working tree and the index equal to `target`, as `reset --hard` does. Untracked files stay if they can. */
export function resetTree(repo: Repository, rows: readonly Row[], target: Files): Promise<void> {
  const differs = (row: Change) =>
    row.want ? !same(row.stage, row.want) || !same(row.work, row.want) : isTracked(row);
  return applyChanges(repo, changesTo(rows, target).filter(differs));
}

/** Undoes a merge, as `reset --merge` does: edits that were never staged are the user's own, and stay. */
export async function undoMerge(repo: Repository, rows: readonly Row[], target: Files): Promise<void> {
  const changes = changesTo(rows, target).filter((row) => isStaged({ ...row, head: row.want }));
  const edited = changes.find(({ conflict, stage, work }) => !conflict && work && !same(stage, work));
  if (edited) {
    throw new Refusal(
      `error: Entry '${edited.filepath}' not uptodate. Cannot merge.\nfatal: Could not reset index file to revision 'HEAD'.`,
      128,
    );
  }
  await applyChanges(repo, changes);
}
