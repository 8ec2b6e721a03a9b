import { assertCount } from "../../fs/arguments.ts";
import { invalid, WorkspaceError } from "../../fs/errors.ts";
import { LIMITS, tooLarge } from "../../fs/limits.ts";
import { normalizePath } from "../../fs/paths.ts";
import { streamOf } from "../../fs/streams.ts";
import type { BatchOp, WorkspaceFs } from "../../fs/types.ts";
import { Destination } from "./destination.ts";
import type { ArchiveEntry, Member } from "./member.ts";
import { entryOf, type ReadOptions, readMembers } from "./read.ts";

export interface ExtractOptions extends ReadOptions {
  /** Leading directories to drop from each name, as in `tar`. */
  stripComponents?: number;
  filter?: (entry: ArchiveEntry) => boolean;
  /** With `false`, a file that is already there is `EEXIST`. */
  overwrite?: boolean;
}

async function* opsFor(member: Member, destination: Destination, overwrite: boolean): AsyncGenerator<BatchOp> {
  const { type, mode, updatedAt: mtime, target = "" } = member;
  const path = await destination.locate(member.path);
  const existing = await destination.lookUp(path);
  if (type === "directory") {
    // A directory that is there keeps its own mode, and a symlink to one stays a symlink.
    yield { op: "mkdir", path, recursive: true, mode };
    if (existing?.type === "symlink") return;
    destination.put(path, { type });
    if (path !== destination.root) yield { op: "utimes", path, mtime };
    return;
  }
  if (existing && !overwrite) throw new WorkspaceError("EEXIST", path);
  const src = type === "hardlink" ? await destination.locate(target) : undefined;
  const original = src === undefined ? undefined : await destination.lookUp(src);
  if (src === path && original) return;
  // A member replaces a symlink; it is never written through one.
  if (existing && (existing.type === "symlink" || type !== "file")) yield { op: "unlink", path };

  if (src !== undefined) {
    if (!original || original.type === "directory") throw invalid(`hard link to ${target}, which is not a file`, path);
    yield { op: "cp", src, dest: path };
    if (original.type === "file") yield { op: "utimes", path, mtime };
    destination.put(path, original);
  } else if (type === "symlink") {
    yield { op: "symlink", path, target };
    destination.put(path, { type, target });
  } else {
    yield { op: "write", path, content: streamOf(member.content()), mode, mtime, overwrite };
    destination.put(path, { type: "file" });
  }
}

/** Extracts in one commit, so a failure leaves `dest` as it was. Gives the entries that were extracted. */
export async function extractArchive(
  fs: WorkspaceFs,
  path: string,
  dest: string,
  options: ExtractOptions = {},
): Promise<ArchiveEntry[]> {
  const { stripComponents = 0, filter, overwrite = true } = options;
  assertCount("stripComponents", stripComponents);
  const strip = (name: string) => name.split("/").slice(stripComponents).join("/");
  const destination = await Destination.at(fs, normalizePath(dest));
  const extracted: ArchiveEntry[] = [];

  async function* ops(): AsyncGenerator<BatchOp> {
    yield { op: "mkdir", path: destination.root, recursive: true };
    let declared = 0;
    for await (const member of readMembers(fs, path, options)) {
      if ((strip(member.path) === "" && member.path !== "") || filter?.(entryOf(member)) === false) continue;
      // The bytes are counted too, but an honest archive can be refused without unpacking them.
      declared += member.size;
      if (declared > LIMITS.archiveBytes) throw tooLarge(path, "unpacked content", LIMITS.archiveBytes, "bytes");
      const target = member.type === "hardlink" ? strip(member.target ?? "") : member.target;
      yield* opsFor({ ...member, path: strip(member.path), target }, destination, overwrite);
      extracted.push(entryOf(member));
    }
  }
  await fs.batch(ops(), { message: `Extract ${normalizePath(path).slice(-1000).toWellFormed()}` });
  return extracted;
}
