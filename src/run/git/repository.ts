import git, { Errors } from "isomorphic-git";
import { GitIndexManager } from "isomorphic-git/managers";
import { FileSystem } from "isomorphic-git/models";
import { hasCode, invalid, WorkspaceError } from "../../fs/errors.ts";
import { LIMITS, MiB, tooLarge } from "../../fs/limits.ts";
import { childPath } from "../../fs/paths.ts";
import { chunksOf, streamOf } from "../../fs/streams.ts";
import type { WorkspaceFs } from "../../fs/types.ts";
import { nodeFs } from "../node-fs.ts";

/** One command's hold on a repository. */
export interface Repository {
  fs: WorkspaceFs;
  dir: string;
  /** The arguments that every isomorphic-git call takes. */
  args: { fs: ReturnType<typeof libraryFs>; dir: string; gitdir: string; cache: object };
}

export type Index = Parameters<Parameters<typeof GitIndexManager.acquire>[1]>[0];

/**
 * isomorphic-git locks by path across the whole isolate, where one Durable Object cannot wait for another's lock.
 * So each filesystem shows it paths under a `root` of its own.
 */
const lanes = new WeakMap<WorkspaceFs, { root: string; last: Promise<unknown> }>();

function* piecesOf(bytes: Uint8Array): Generator<Uint8Array> {
  for (let at = 0; at < bytes.length; at += MiB) yield new Uint8Array(bytes.subarray(at, at + MiB));
}

/** A pack is streamed to and from one buffer, as a second copy of it might not fit in memory. */
async function readPack(fs: WorkspaceFs, path: string): Promise<Uint8Array> {
  const { size } = await nodeFs(fs).stat(path);
  if (size > LIMITS.gitPackBytes) throw tooLarge(path, "git pack", LIMITS.gitPackBytes, "bytes");
  const pack = new Uint8Array(size);
  let at = 0;
  for await (const chunk of chunksOf((await fs.readFileStream(path)) ?? "")) {
    pack.set(chunk, at);
    at += chunk.length;
  }
  return pack;
}

function libraryFs(fs: WorkspaceFs, root: string) {
  const node = nodeFs(fs);
  const at =
    <Rest extends unknown[], Result>(call: (path: string, ...rest: Rest) => Promise<Result>) =>
    async (path: string, ...rest: Rest) =>
      call(path.startsWith(root) ? path.slice(root.length) || "/" : path, ...rest);
  return {
    readFile: at(async (path, options?: { encoding?: null }) =>
      path.endsWith(".pack") ? (await readPack(fs, path)).buffer : node.readFile(path, options),
    ),
    writeFile: at((path, data: string | Uint8Array) => {
      if (typeof data === "string") return fs.writeFile(path, data);
      return data.length > MiB ? fs.writeFileStream(path, streamOf(piecesOf(data))) : fs.writeFileBytes(path, data);
    }),
    mkdir: at((path) => fs.mkdir(path, { recursive: true })),
    readdir: at((path) => node.readdir(path)),
    rmdir: at(node.rmdir),
    rm: at(node.rm),
    unlink: at(node.unlink),
    stat: at(node.stat),
    lstat: at(node.lstat),
    readlink: at(node.readlink),
    symlink: (target: string, path: string) => at((link) => node.symlink(target, link))(path),
  };
}

/** Runs `command` once earlier ones on this filesystem have ended. There need be no repository at `dir` yet. */
export function inTurn<T>(fs: WorkspaceFs, dir: string, command: (repo: Repository) => Promise<T>): Promise<T> {
  const lane = lanes.get(fs) ?? { root: `/${crypto.randomUUID()}`, last: Promise.resolve() };
  lanes.set(fs, lane);
  const top = dir === "/" ? lane.root : lane.root + dir;
  const args = { fs: libraryFs(fs, lane.root), dir: top, gitdir: `${top}/.git`, cache: {} };
  const result = lane.last.then(() => command({ fs, dir, args }));
  lane.last = result.catch(() => {});
  return result;
}

export function pathIn({ dir }: Repository, filepath: string): string {
  return filepath ? childPath(dir, filepath) : dir;
}

export async function assertRepository(repo: Repository): Promise<void> {
  if (await repo.fs.exists(pathIn(repo, ".git/HEAD"))) return;
  throw new WorkspaceError("ENOENT", repo.dir, { reason: "not a git repository", hint: "Run init or clone first." });
}

/** Saves the index afterwards if `use` changed it, and not if it throws. */
export function withIndex<T>({ args }: Repository, use: (index: Index) => T | Promise<T>): Promise<T> {
  return GitIndexManager.acquire({ fs: new FileSystem(args.fs), gitdir: args.gitdir, cache: args.cache }, use);
}

/** The commit that a ref names, or `undefined`, as on a branch with no commits yet. */
export async function tipOf({ args }: Repository, ref = "HEAD"): Promise<string | undefined> {
  try {
    return await git.resolveRef({ ...args, ref });
  } catch (error) {
    if (error instanceof Errors.NotFoundError || hasCode(error, "EISDIR")) return undefined;
    throw error;
  }
}

/** The commit that a branch, tag or abbreviated id names, after any `~n` and `^n`. */
export async function commitOf(repo: Repository, revision: string): Promise<string> {
  const unknown = invalid(`unknown revision '${revision}'`);
  const [, name = "", steps = ""] = /^([^~^]+)((?:[~^]\d*)*)$/.exec(revision) ?? [];
  let oid = name ? await tipOf(repo, name === "@" ? "HEAD" : name) : undefined;
  if (/^[0-9a-f]{4,39}$/.test(name)) oid ??= await git.expandOid({ ...repo.args, oid: name });
  for (const [, sign, digits] of steps.matchAll(/([~^])(\d*)/g)) {
    const n = Number(digits || 1);
    for (let left = sign === "~" ? n : Math.min(n, 1); oid && left > 0; left--) {
      oid = (await git.readCommit({ ...repo.args, oid })).commit.parent[sign === "^" ? n - 1 : 0];
    }
  }
  if (!oid) throw unknown;
  return (await git.readCommit({ ...repo.args, oid })).oid;
}
