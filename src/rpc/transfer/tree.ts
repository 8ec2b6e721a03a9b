import { invalid } from "../../fs/errors.ts";
import { LIMITS } from "../../fs/limits.ts";
import { childPath, normalizePath } from "../../fs/paths.ts";
import type { FileInfo, WorkspaceFs } from "../../fs/types.ts";
import { isUnknownCall } from "../calls.ts";

/** Listing one may take a subrequest, of which a request has 10,000. */
const MOST_DIRECTORIES = 4000;

type Listing = [dir: string, entries: FileInfo[]];

/**
 * The server's half: lists `dirs`, and then the directories below them, until the answer is full. The first is always
 * listed, or its failure is thrown. Any other that fails is left out, since the caller may not want it.
 */
export async function listBelow(fs: WorkspaceFs, dirs: unknown): Promise<Listing[]> {
  if (!Array.isArray(dirs)) throw invalid("dirs must be a list of paths");
  const pending = dirs.map(normalizePath);
  const listings: Listing[] = [];
  let size = 0;
  for (const [index, dir] of pending.entries()) {
    if (index === MOST_DIRECTORIES || size >= LIMITS.entriesPerPageAtMost) break;
    // Nobody has asked for the later ones yet, so a huge one is not worth reading.
    const limit = index < dirs.length ? undefined : LIMITS.entriesPerPageAtMost;
    const entries = await fs
      .readDir(dir, { limit })
      .catch((error) => (index === 0 ? Promise.reject(error) : undefined));
    size += entries?.length ?? 0;
    if (!entries || entries.length === limit) continue;
    listings.push([dir, entries]);
    for (const { type, path } of entries) if (type === "directory") pending.push(path);
  }
  return listings;
}

export interface Listable extends Pick<WorkspaceFs, "readDir"> {
  listBelow(dirs: readonly string[]): Promise<Listing[]>;
}

/** The client's half: the listings of `top` and of all directories below it that `enters` lets in, parents first. */
export async function readTree(
  fs: Listable,
  top: string,
  enters: (dir: string) => boolean | Promise<boolean> = () => true,
): Promise<Map<string, FileInfo[]>> {
  let isServerTooOld = false;
  async function list(dirs: string[]): Promise<Listing[]> {
    try {
      if (!isServerTooOld) return await fs.listBelow(dirs);
    } catch (error) {
      if (!isUnknownCall(error)) throw error;
      isServerTooOld = true;
    }
    return Promise.all(dirs.map(async (dir): Promise<Listing> => [dir, await fs.readDir(dir)]));
  }

  const tree = new Map<string, FileInfo[]>();
  for (let wanted = [top]; wanted.length > 0; ) {
    const listed = new Map(await list(wanted.slice(0, MOST_DIRECTORIES)));
    if (!listed.has(wanted[0] as string)) throw invalid("the server did not list a directory", wanted[0]);
    for (const dir of wanted) {
      const entries = listed.get(dir);
      if (entries) tree.set(dir, entries);
      for (const { type, name, path } of entries ?? []) {
        // A server's word is not taken for what a name may be.
        if (/^\.{0,2}$|\//.test(name) || path !== childPath(dir, name))
          throw invalid(`bad name ${JSON.stringify(name)}`, dir);
        if (type === "directory" && (await enters(path))) wanted.push(path);
      }
    }
    wanted = wanted.filter((dir) => !tree.has(dir));
  }
  return tree;
}
