import { invalid, WorkspaceError } from "../../fs/errors.ts";
import { LIMITS, tooLarge } from "../../fs/limits.ts";
import { byName } from "../../fs/listing.ts";
import { isWithin, normalizePath, rebase } from "../../fs/paths.ts";
import { chunksOf, streamOf } from "../../fs/streams.ts";
import type { FileInfo, WorkspaceFs } from "../../fs/types.ts";
import { gzip } from "./gzip.ts";
import type { ArchiveFormat, Member } from "./member.ts";
import { writeTar } from "./tar.ts";
import { writeZip } from "./zip.ts";

export interface CreateOptions {
  /** In place of the one that the extension names. */
  format?: ArchiveFormat;
  /** The directory that names in the archive are relative to; the root if not given. */
  base?: string;
  /** An entry that fails it is left out, with all that is below it. */
  filter?: (entry: FileInfo) => boolean;
}

function formatOf(path: string): ArchiveFormat {
  if (/\.zip$/i.test(path)) return "zip";
  if (/\.tar$/i.test(path)) return "tar";
  if (/\.(tar\.gz|tgz)$/i.test(path)) return "tar.gz";
  throw invalid("the extension names no archive format", path, "End it with .zip, .tar or .tar.gz.");
}

async function* contentOf(fs: WorkspaceFs, { path, size }: FileInfo): AsyncGenerator<Uint8Array> {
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

interface Packing {
  format: ArchiveFormat;
  /** With `false`, a directory comes without what it holds. */
  recursive?: boolean;
  keep(source: Source): boolean;
}

async function* membersOf(fs: WorkspaceFs, sources: Source[], packing: Packing): AsyncGenerator<Member> {
  const { recursive = true, keep } = packing;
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
    yield { path: name, type, size, mode, updatedAt, target, content: () => contentOf(fs, info) };
  }
}

export function packSources(fs: WorkspaceFs, sources: Source[], packing: Packing): ReadableStream<Uint8Array> {
  const members = membersOf(fs, sources, packing);
  if (packing.format === "zip") return streamOf(writeZip(members));
  if (packing.format === "tar") return streamOf(writeTar(members));
  if (packing.format === "tar.gz") return gzip(streamOf(writeTar(members)));
  throw invalid("format must be zip, tar or tar.gz");
}

/** An archive as a stream that reads each file only when it gets there. A missing source fails before the first byte. */
export async function packArchive(
  fs: WorkspaceFs,
  sources: string | readonly string[],
  options: CreateOptions & { format: ArchiveFormat },
): Promise<ReadableStream<Uint8Array>> {
  const base = normalizePath(options.base ?? "/");
  const named: Source[] = [];
  for (const path of [sources].flat().map((source) => normalizePath(source))) {
    if (!isWithin(path, base)) throw invalid(`not within ${base}`, path);
    const info = await (path === base ? fs.stat(path) : fs.lstat(path));
    if (!info) throw new WorkspaceError("ENOENT", path);
    if (path === base && info.type !== "directory") throw new WorkspaceError("ENOTDIR", base);
    named.push({ info, name: rebase(path, base, "/").slice(1) });
  }
  return packSources(fs, named, { format: options.format, keep: ({ info }) => options.filter?.(info) !== false });
}

/** Packs files and directories into a new file, which never includes itself. */
export async function createArchive(
  fs: WorkspaceFs,
  path: string,
  sources: string | readonly string[],
  options: CreateOptions & { overwrite?: boolean } = {},
): Promise<{ entries: number; size: number }> {
  const archive = normalizePath(path);
  let entries = 0;
  const filter = (entry: FileInfo) => {
    const isKept = entry.path !== archive && options.filter?.(entry) !== false;
    if (isKept && entry.path !== normalizePath(options.base ?? "/")) entries++;
    return isKept;
  };
  const format = options.format ?? formatOf(archive);
  await fs.writeFileStream(archive, await packArchive(fs, sources, { ...options, format, filter }), {
    overwrite: options.overwrite,
  });
  return { entries, size: (await fs.stat(archive))?.size ?? 0 };
}
