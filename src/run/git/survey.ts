import git from "isomorphic-git";
import { encodeUtf8 } from "../../fs/bytes.ts";
import { invalid, WorkspaceError } from "../../fs/errors.ts";
import { compareText, isWithin, rebase, resolvePath } from "../../fs/paths.ts";
import type { FileInfo } from "../../fs/types.ts";
import { IgnoreRules } from "../../search/ignore-rules.ts";
import { toStats } from "../node-stats.ts";
import { pathIn, type Repository, tipOf, withIndex } from "./repository.ts";

export const SYMLINK = 0o120000;
export const SUBMODULE = 0o160000;

export interface Blob {
  oid: string;
  mode: number;
}

/** One path in the last commit, the index and the working tree. An untracked file is not hashed: its `oid` is empty. */
export interface Row {
  filepath: string;
  head?: Blob;
  stage?: Blob;
  work?: Blob & { info?: FileInfo };
}

export const same = (a?: Blob, b?: Blob) => a?.oid === b?.oid && a?.mode === b?.mode;
export const isTracked = ({ stage }: Row) => stage !== undefined;
export const isChanged = ({ head, stage, work }: Row) => !same(head, stage) || !same(stage, work);

/** Every file of a commit. Refuses names that would land outside the working tree, or in `.git`. */
export async function filesOf(repo: Repository, commit: string | undefined): Promise<Map<string, Blob>> {
  const files = new Map<string, Blob>();
  const trees = commit ? [{ prefix: "", oid: commit }] : [];
  for (const { prefix, oid } of trees) {
    const seen = new Set<string>();
    for (const entry of (await git.readTree({ ...repo.args, oid })).tree) {
      const filepath = prefix + entry.path;
      if (/^(?:\.{0,2}|\.git)$|\//i.test(entry.path) || seen.has(entry.path)) throw invalid("unsafe name", filepath);
      seen.add(entry.path);
      if (entry.type === "tree") trees.push({ prefix: `${filepath}/`, oid: entry.oid });
      else files.set(filepath, { oid: entry.oid, mode: Number.parseInt(entry.mode, 8) });
    }
  }
  return files;
}

export async function contentOf({ fs }: Repository, { path, type }: FileInfo): Promise<Uint8Array> {
  const bytes = type === "symlink" ? encodeUtf8(await fs.readlink(path)) : await fs.readFileBytes(path);
  if (!bytes) throw new WorkspaceError("ENOENT", path);
  return bytes;
}

/** The directories above a path, from the top down. */
export function parentsOf(filepath: string): string[] {
  return [...filepath.matchAll(/\//g)].map(({ index }) => filepath.slice(0, index));
}

async function ruleFile(repo: Repository, filepath: string): Promise<string | null> {
  const path = pathIn(repo, filepath);
  return (await repo.fs.fileExists(path)) ? repo.fs.readFile(path) : null;
}

/** Compares content and mode, and writes nothing. Ignored files are left out unless `withIgnored` matches them. */
export async function survey(repo: Repository, withIgnored?: (filepath: string) => boolean): Promise<Row[]> {
  const rows = new Map<string, Row>();
  const rowOf = (filepath: string) => rows.get(filepath) ?? (rows.set(filepath, { filepath }).get(filepath) as Row);
  const index = await withIndex(repo, ({ entriesMap }) => entriesMap);
  for (const [filepath, blob] of await filesOf(repo, await tipOf(repo))) rowOf(filepath).head = blob;
  for (const [filepath, { oid, mode }] of index) {
    rowOf(filepath).stage = { oid, mode };
    if (mode === SUBMODULE) rowOf(filepath).work = { oid, mode };
  }
  const trackedDirs = new Set([...rows.keys()].flatMap(parentsOf));
  const trustsModes = (await git.getConfig({ ...repo.args, path: "core.filemode" })) !== false;

  async function workingBlob(filepath: string, info: FileInfo): Promise<Blob> {
    const [known, stats] = [index.get(filepath), toStats(info)];
    let mode = info.type === "symlink" ? SYMLINK : info.mode & 0o100 ? 0o100755 : 0o100644;
    if (!trustsModes && known && known.mode !== SYMLINK && mode !== SYMLINK) mode = known.mode;
    if (known?.ino === stats.ino && known.size === stats.size) return { oid: known.oid, mode };
    return { oid: rows.has(filepath) ? (await git.hashBlob({ object: await contentOf(repo, info) })).oid : "", mode };
  }

  // isomorphic-git's own test ignores case, so that `build/` would keep `Build/` out of every commit.
  const excludes = IgnoreRules.of().with("/", await ruleFile(repo, ".git/info/exclude"));
  const dirs = [{ dir: "", above: excludes, isDirIgnored: false }];
  for (const { dir, above, isDirIgnored } of dirs) {
    const entries = await repo.fs.readDir(pathIn(repo, dir));
    const holds = (name: string) => entries.some((entry) => entry.name === name);
    const isOtherRepository = dir && !trackedDirs.has(dir) && holds(".git");
    if (isOtherRepository) continue;
    const rules = holds(".gitignore")
      ? above.with(`/${dir}`, await ruleFile(repo, dir ? `${dir}/.gitignore` : ".gitignore"))
      : above;
    for (const info of entries) {
      const filepath = dir ? `${dir}/${info.name}` : info.name;
      if (info.name.toLowerCase() === ".git" || index.get(filepath)?.mode === SUBMODULE) continue;
      if (info.type === "directory") {
        const isIgnored = isDirIgnored || rules.ignores(`/${filepath}`, true);
        if (!isIgnored || withIgnored || trackedDirs.has(filepath)) {
          dirs.push({ dir: filepath, above: isIgnored ? rules : rules.enter(`/${filepath}`), isDirIgnored: isIgnored });
        }
      } else if (
        rows.has(filepath) ||
        withIgnored?.(filepath) ||
        !(isDirIgnored || rules.ignores(`/${filepath}`, false))
      ) {
        const blob = await workingBlob(filepath, info);
        rowOf(filepath).work = { ...blob, info };
      }
    }
  }
  return [...rows.values()].sort((a, b) => compareText(a.filepath, b.filepath));
}

/** Tests whether a file is one of `paths`, or lies below one. */
export function selecting(repo: Repository, paths: string[]): (filepath: string) => boolean {
  const tops = paths.map((given) => {
    const path = resolvePath(repo.dir, given);
    if (!isWithin(path, repo.dir)) throw invalid("outside the repository", path);
    return rebase(path, repo.dir, "/");
  });
  return (filepath) => tops.some((top) => isWithin(`/${filepath}`, top));
}

/** The rows that `paths` select. A path that selects nothing is an error, unless it is a directory. */
export async function rowsAt(repo: Repository, rows: Row[], paths: string[]): Promise<Row[]> {
  for (const path of paths) {
    const selects = selecting(repo, [path]);
    if (rows.some((row) => selects(row.filepath))) continue;
    const info = await repo.fs.lstat(resolvePath(repo.dir, path));
    if (info?.type === "directory") continue;
    throw new WorkspaceError("ENOENT", path, { reason: info ? "ignored or not tracked" : "did not match any files" });
  }
  const selects = selecting(repo, paths);
  return rows.filter((row) => selects(row.filepath));
}
