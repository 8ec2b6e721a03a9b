import { GitConfigManager } from "isomorphic-git/managers";

import { hasCode, WorkspaceError } from "../../../fs/errors.ts";
import { LIMITS, MiB, tooLarge } from "../../../fs/limits.ts";
import { childPath } from "../../../fs/paths.ts";
import { chunksOf, streamOf } from "../../../fs/streams.ts";
import type { WorkspaceFs } from "../../../fs/types.ts";
import { nodeFs } from "../../node-fs.ts";
import { decodeLossless, encodeLossless } from "../text.ts";

/** What a shell adds to a command. */
export interface Surroundings {
  cwd: string;
  env: Readonly<Record<string, string | undefined>>;
  /** The file that holds the settings of `--global`. */
  globalConfig?: string;
  /** Settings given with `-c`. */
  overrides: ReadonlyMap<string, string>;
}

/** One command's hold on a repository. */
export interface Repository extends Surroundings {
  fs: WorkspaceFs;
  dir: string;
  /** The arguments that every isomorphic-git call takes. */
  args: { fs: ReturnType<typeof libraryFs>; dir: string; gitdir: string; cache: object };
  /** Every setting. Of two with the same key, the later counts. */
  settings: Setting[];
}

/** In a key, the section and the name are in lower case. */
export type Setting = [key: string, value: string];

/**
 * isomorphic-git locks by path across the whole isolate, where one Durable Object cannot wait for another's lock.
 * So each filesystem shows it paths under a `root` of its own.
 */
const lanes = new WeakMap<WorkspaceFs, { root: string; last: Promise<unknown> }>();

export function* piecesOf(bytes: Uint8Array): Generator<Uint8Array> {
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

/** A settings file, by default the repository's, in isomorphic-git's parser and editor. */
export async function openConfig(repo: Repository, path = pathIn(repo, ".git/config")) {
  const text = (await repo.fs.fileExists(path)) ? await repo.fs.readFile(path) : null;
  const config = await GitConfigManager.get({ fs: { read: async () => text }, gitdir: "" });
  const lines: { path: string; name: string | null; value: string }[] = config.parsedConfig;
  const settings = lines.filter(({ name }) => name).map(({ path, value }): Setting => [path, value]);
  return { config, settings, save: () => repo.fs.writeFile(path, `${config.toString().trim()}\n`) };
}

export async function loadSettings(repo: Repository): Promise<void> {
  const global = repo.globalConfig ? (await openConfig(repo, repo.globalConfig)).settings : [];
  repo.settings = [...global, ...(await openConfig(repo)).settings, ...repo.overrides];
}

/** Runs `command` once earlier ones on this filesystem have ended. There need be no repository at `dir` yet. */
export function inTurn<T>(
  fs: WorkspaceFs,
  dir: string,
  command: (repo: Repository) => Promise<T>,
  surroundings: Surroundings = { cwd: dir, env: {}, overrides: new Map() },
): Promise<T> {
  const lane = lanes.get(fs) ?? { root: `/${crypto.randomUUID()}`, last: Promise.resolve() };
  lanes.set(fs, lane);
  const top = dir === "/" ? lane.root : lane.root + dir;
  const args = { fs: libraryFs(fs, lane.root), dir: top, gitdir: `${top}/.git`, cache: {} };
  const repo: Repository = { ...surroundings, fs, dir, args, settings: [] };
  const result = lane.last.then(() => loadSettings(repo)).then(() => command(repo));
  lane.last = result.catch(() => {});
  return result;
}

/** Gives each command a value of its own, made on first use: for what cannot change while it runs. */
export function perCommand<T>(make: (repo: Repository) => T): (repo: Repository) => T {
  const values = new WeakMap<Repository, T>();
  return (repo) => (values.has(repo) ? values : values.set(repo, make(repo))).get(repo) as T;
}

export function pathIn({ dir }: Repository, filepath: string): string {
  return filepath ? childPath(dir, filepath) : dir;
}

export async function assertRepository(repo: Repository): Promise<void> {
  if (await repo.fs.exists(pathIn(repo, ".git/HEAD"))) return;
  throw new WorkspaceError("ENOENT", repo.dir, { reason: "not a git repository", hint: "Run init or clone first." });
}

/** The text of a file in `.git`, if there is one. */
export async function readGitFile(repo: Repository, name: string): Promise<string | undefined> {
  try {
    const bytes = await repo.fs.readFileBytes(pathIn(repo, `.git/${name}`));
    return bytes ? decodeLossless(bytes) : undefined;
  } catch (error) {
    if (hasCode(error, "EISDIR", "ENOTDIR")) return undefined;
    throw error;
  }
}

/** Writes files in `.git` as one commit. `undefined` removes a file or a directory. */
export async function writeGitFiles(repo: Repository, files: Record<string, string | undefined>): Promise<void> {
  await repo.fs.batch(
    Object.entries(files).map(([name, text]) => {
      const path = pathIn(repo, `.git/${name}`);
      if (text === undefined) return { op: "rm", path, recursive: true, force: true };
      return { op: "write", path, content: encodeLossless(text) };
    }),
  );
}
