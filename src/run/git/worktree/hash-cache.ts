import type { Stamp } from "../repo/index-file.ts";
import { perCommand, type Repository, readGitFile, writeGitFiles } from "../repo/repository.ts";
import { lines, linesOf } from "../text.ts";

const FILE = "workspace-hashes";

/**
 * The ids of working files that the index does not vouch for, because they were edited or only touched. With these,
 * a status reads no file twice. They are kept beside the index, so that looking never races with staging.
 */
class HashCache {
  readonly #known: Map<string, string>;
  readonly #used = new Map<string, string>();

  constructor(stored: string) {
    const entries = linesOf(stored).filter((line) => /^[\da-f]{40} /.test(line));
    this.#known = new Map(entries.map((line) => [line.slice(41), line.slice(0, 40)]));
  }

  async oidOf(filepath: string, { ino, size }: Stamp, hash: () => Promise<string>): Promise<string> {
    const key = `${ino} ${size} ${JSON.stringify(filepath)}`;
    const oid = this.#used.get(key) ?? this.#known.get(key) ?? (await hash());
    this.#used.set(key, oid);
    return oid;
  }

  async save(repo: Repository): Promise<void> {
    if ([...this.#used.keys()].every((key) => this.#known.has(key))) return;
    const text = lines([...this.#used].map(([key, oid]) => `${oid} ${key}`));
    // It is only a cache, and a status must also work on a filesystem that is read-only or full.
    await writeGitFiles(repo, { [FILE]: text }).catch(() => {});
  }
}

export const hashCache = perCommand(async (repo) => new HashCache((await readGitFile(repo, FILE)) ?? ""));

export async function rememberHashes(repo: Repository): Promise<void> {
  await (await hashCache(repo)).save(repo);
}
