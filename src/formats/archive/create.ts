import { invalid, WorkspaceError } from "../../fs/errors.ts";
import { isWithin, normalizePath, rebase } from "../../fs/paths.ts";
import { streamOf } from "../../fs/streams.ts";
import type { FileInfo, WorkspaceFs } from "../../fs/types.ts";
import { gzip } from "./gzip.ts";
import type { ArchiveFormat } from "./member.ts";
import { membersOf, type Selection, type Source } from "./sources.ts";
import { writeTar } from "./tar.ts";
import { writeZip } from "./zip-write.ts";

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

export type { Source };

interface Packing extends Selection {
  format: ArchiveFormat;
}

export function packSources(fs: WorkspaceFs, sources: Source[], packing: Packing): ReadableStream<Uint8Array> {
  const members = membersOf(fs, sources, packing);
  if (packing.format === "zip") return streamOf(writeZip(members));
  if (packing.format === "tar") return streamOf(writeTar(members));
  if (packing.format === "tar.gz") return gzip(streamOf(writeTar(members)));
  throw invalid("format must be zip, tar or tar.gz");
}

/** An archive as a stream that reads each file only when it gets there. A missing source fails before the first byte. */
async function packArchive(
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
