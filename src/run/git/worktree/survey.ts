import { compareText } from "../../../fs/paths.ts";
import type { FileInfo } from "../../../fs/types.ts";
import { IgnoreRules } from "../../../search/ignore-rules.ts";
import { contentOf, type Side } from "../diff/content.ts";
import { isOn } from "../repo/config.ts";
import { type Conflict, INTENT_TO_ADD, type Index, readIndex, SKIP_WORKTREE, stampOf } from "../repo/index-file.ts";
import { hashBlob } from "../repo/objects.ts";
import { tipOf } from "../repo/refs.ts";
import { pathIn, type Repository } from "../repo/repository.ts";
import {
  type Blob,
  DIRECTORY,
  EXECUTABLE,
  type Files,
  filesOf,
  isRegular,
  PLAIN,
  parentsOf,
  SUBMODULE,
  SYMLINK,
  same,
} from "../repo/trees.ts";
import { hashCache } from "./hash-cache.ts";

/** One path in the last commit, the index and the working tree. An untracked file is not hashed: its `oid` is empty. */
export interface Row {
  filepath: string;
  head?: Blob | undefined;
  /** Absent during a conflict, and after `add -N`. */
  stage?: Blob | undefined;
  work?: Side | undefined;
  conflict?: Conflict;
  /** Marked by `add -N`. */
  isIntended?: boolean;
  /** Untracked, and matched by an ignore rule. */
  isIgnored?: boolean;
}

export const isTracked = ({ stage, conflict, isIntended }: Row) => Boolean(stage || conflict || isIntended);
export const isUntracked = (row: Row) => Boolean(row.work) && !isTracked(row) && !row.isIgnored;
export const isStaged = ({ head, stage, conflict }: Row) => Boolean(conflict) || !same(head, stage);
export const isEdited = (row: Row) => isTracked(row) && !same(row.stage, row.work);

/** One of the three trees of a survey. */
export function filesFrom(rows: readonly Row[], pick: (row: Row) => Blob | undefined | false): Files {
  const files: Files = new Map();
  for (const row of rows) {
    const blob = pick(row);
    if (blob) files.set(row.filepath, blob);
  }
  return files;
}

const modeOf = ({ type, mode }: FileInfo) => (type === "symlink" ? SYMLINK : mode & 0o100 ? EXECUTABLE : PLAIN);

/** A file or symlink, not hashed, whether or not git knows of it. */
export async function workingFile(repo: Repository, filepath: string): Promise<Side | undefined> {
  const info = await repo.fs.lstat(pathIn(repo, filepath));
  return info && info.type !== "directory" ? { oid: "", mode: modeOf(info), info } : undefined;
}

async function ruleFile(repo: Repository, filepath: string): Promise<string | null> {
  const path = pathIn(repo, filepath);
  return (await repo.fs.fileExists(path)) ? repo.fs.readFile(path) : null;
}

// isomorphic-git's own test ignores case, so that `build/` would keep `Build/` out of every commit.
const topRules = async (repo: Repository) => IgnoreRules.of().with("/", await ruleFile(repo, ".git/info/exclude"));
const withRulesOf = async (repo: Repository, above: IgnoreRules, dir: string) =>
  above.with(`/${dir}`, await ruleFile(repo, dir ? `${dir}/.gitignore` : ".gitignore"));

/** The path, or the directory above it, that an ignore rule matches. The path need not exist. */
export async function ignoredPart(
  repo: Repository,
  filepath: string,
  isDirectory: boolean,
): Promise<string | undefined> {
  let rules = await withRulesOf(repo, await topRules(repo), "");
  for (const dir of parentsOf(filepath)) {
    if (rules.ignores(`/${dir}`, true)) return dir;
    rules = await withRulesOf(repo, rules.enter(`/${dir}`), dir);
  }
  return filepath && rules.ignores(`/${filepath}`, isDirectory) ? filepath : undefined;
}

async function recordedRows(repo: Repository, index: Index): Promise<Map<string, Row>> {
  const rows = new Map<string, Row>();
  const add = (row: Row) => rows.set(row.filepath, { ...rows.get(row.filepath), ...row });
  for (const [filepath, head] of await filesOf(repo, await tipOf(repo))) add({ filepath, head });
  for (const [filepath, conflict] of index.conflicts) add({ filepath, conflict });
  for (const [filepath, { oid, mode, flags = 0 }] of index.entries) {
    const stage = { oid, mode };
    if (flags & INTENT_TO_ADD) add({ filepath, isIntended: true });
    else add({ filepath, stage, work: mode === SUBMODULE || flags & SKIP_WORKTREE ? stage : undefined });
  }
  return rows;
}

/**
 * Compares content and mode, and writes nothing. A repository inside this one is a single row, like a submodule.
 * Ignored files and empty directories are left out unless they are asked for.
 */
export async function survey(repo: Repository, { withIgnored = false, withEmptyDirs = false } = {}): Promise<Row[]> {
  const [index, hashes] = [await readIndex(repo), await hashCache(repo)];
  const rows = await recordedRows(repo, index);
  const trackedDirs = new Set([...rows.keys()].flatMap(parentsOf));
  const trustsModes = isOn(repo, "core.filemode", true);

  function found(filepath: string, work: Side, isIgnored: boolean): void {
    const row = rows.get(filepath) ?? { filepath };
    row.work = work;
    row.isIgnored = isIgnored && !isTracked(row);
    rows.set(filepath, row);
  }
  async function workingBlob(filepath: string, info: FileInfo): Promise<Side> {
    let mode = modeOf(info);
    if (!rows.has(filepath)) return { oid: "", mode, info };
    const [known, stamp] = [index.entries.get(filepath), stampOf(info)];
    if (!trustsModes && known && isRegular(known) && mode !== SYMLINK) mode = known.mode;
    if (known?.stamp?.ino === stamp.ino && known.stamp.size === stamp.size) return { oid: known.oid, mode, info };
    const hash = async () => hashBlob(await contentOf(repo, { oid: "", mode, info }));
    return { oid: await hashes.oidOf(filepath, stamp, hash), mode, info };
  }

  const dirs = [{ dir: "", above: await topRules(repo), isDirIgnored: false }];
  for (const { dir, above, isDirIgnored } of dirs) {
    const entries = await repo.fs.readDir(pathIn(repo, dir));
    const holds = (name: string) => entries.some((entry) => entry.name === name);
    const stage = rows.get(dir)?.stage;
    if (stage?.mode === SUBMODULE || (dir && !trackedDirs.has(dir) && holds(".git"))) {
      const oid = (await tipOf({ ...repo, dir: pathIn(repo, dir) })) ?? stage?.oid ?? "";
      found(dir, { oid, mode: SUBMODULE }, isDirIgnored);
      continue;
    }
    if (withEmptyDirs && entries.length === 0) found(dir, { oid: "", mode: DIRECTORY }, isDirIgnored);
    const rules = holds(".gitignore") ? await withRulesOf(repo, above, dir) : above;
    for (const info of entries) {
      if (info.name.toLowerCase() === ".git") continue;
      const filepath = dir ? `${dir}/${info.name}` : info.name;
      const isDirectory = info.type === "directory";
      const isIgnored = isDirIgnored || (!index.entries.has(filepath) && rules.ignores(`/${filepath}`, isDirectory));
      if (isIgnored && !withIgnored && !rows.has(filepath) && !trackedDirs.has(filepath)) continue;
      if (!isDirectory) found(filepath, await workingBlob(filepath, info), isIgnored);
      else
        dirs.push({ dir: filepath, above: isIgnored ? rules : rules.enter(`/${filepath}`), isDirIgnored: isIgnored });
    }
  }
  return [...rows.values()].sort((a, b) => compareText(a.filepath, b.filepath));
}

/**
 * The names of `shown`, where a directory stands for all that is in it unless it also holds one of `others`.
 * A directory's name ends in a slash. `mayFold` can keep a directory open.
 */
export function folded(shown: readonly Row[], others: readonly Row[], mayFold: (dir: string) => boolean): string[] {
  const open = new Set(others.flatMap(({ filepath }) => parentsOf(filepath)));
  const names = shown.map(({ filepath, work }) => {
    const top = parentsOf(filepath).find((dir) => !open.has(dir) && mayFold(dir));
    return top || work?.mode === SUBMODULE || work?.mode === DIRECTORY ? `${top ?? filepath}/` : filepath;
  });
  return [...new Set(names)].sort(compareText);
}
