import { WorkspaceError } from "../../fs/errors.ts";
import { LIMITS, tooLarge } from "../../fs/limits.ts";
import { byName } from "../../fs/listing.ts";
import { chunksOf } from "../../fs/streams.ts";
import type { FileInfo, WorkspaceFs } from "../../fs/types.ts";
import type { Member } from "./member.ts";

async function* contentOf(fs: WorkspaceFs, path: string, size: number): AsyncGenerator<Uint8Array> {
  const stream = await fs.readFileStream(path);
  let read = 0;
  for await (const chunk of stream ? chunksOf(stream) : []) {
    read += chunk.length;
    if (read > size) break;
    yield chunk;
  }
  // Its size is in a header that has already gone out.
  if (read !== size)
    throw new WorkspaceError("ESTALE", path, { reason: "changed while it was archived", hint: "Try again." });
}

/** An entry, and what the archive calls it. A directory called `""` gives only what it holds. */
export interface Source {
  info: FileInfo;
  name: string;
}

export interface Selection {
  /** With `false`, a directory comes without what it holds. */
  recursive?: boolean;
  keep(source: Source): boolean;
}

/** The sources and what is below them, in the order of an archive. */
export async function* membersOf(fs: WorkspaceFs, sources: Source[], selection: Selection): AsyncGenerator<Member> {
  const { recursive = true, keep } = selection;
  const pending = sources.toReversed();
  // Sources may overlap. Only their own entries can be the first to come twice, so only those are remembered.
  const keyOf = ({ info, name }: Source) => `${info.path}\0${name}`;
  const isPacked = new Map(sources.map((source) => [keyOf(source), false]));
  let count = 0;
  for (let source = pending.pop(); source; source = pending.pop()) {
    const { info, name } = source;
    const { path, type, size, mode, updatedAt, target } = info;
    const key = keyOf(source);
    if (isPacked.get(key)) continue;
    if (isPacked.has(key)) isPacked.set(key, true);
    // A symlink that leaves its view shows no target.
    if ((type === "symlink" && target === undefined) || !keep(source)) continue;
    if (type === "directory" && recursive) {
      for (const child of (await fs.readDir(path)).sort(byName).reverse()) {
        pending.push({ info: child, name: name ? `${name}/${child.name}` : child.name });
      }
    }
    if (name === "") continue;
    if (++count > LIMITS.archiveEntries) throw tooLarge(path, "archive", LIMITS.archiveEntries, "entries");
    yield { path: name, type, size, mode, updatedAt, target, content: () => contentOf(fs, path, size) };
  }
}
