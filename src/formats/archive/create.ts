import { chunksOf, streamOf } from "../../fs/bytes.ts";
import { invalid, WorkspaceError } from "../../fs/errors.ts";
import { LIMITS, tooLarge } from "../../fs/limits.ts";
import { byName } from "../../fs/listing.ts";
import { isWithin, normalizePath, rebase } from "../../fs/paths.ts";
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

async function* membersOf(
  fs: WorkspaceFs,
  tops: FileInfo[],
  base: string,
  options: CreateOptions,
): AsyncGenerator<Member> {
  const pending = tops.toReversed();
  let count = 0;
  for (let info = pending.pop(); info; info = pending.pop()) {
    const file = info;
    const { path, type, size, mode, updatedAt, target } = file;
    if (options.filter?.(file) === false || (type === "symlink" && target === undefined)) continue;
    if (type === "directory") for (const child of (await fs.readDir(path)).sort(byName).reverse()) pending.push(child);
    if (path === base) continue;
    if (++count > LIMITS.archiveEntries) throw tooLarge(base, "archive", LIMITS.archiveEntries, "entries");
    yield {
      path: rebase(path, base, "/").slice(1),
      type,
      size,
      mode,
      updatedAt,
      target,
      content: () => contentOf(fs, file),
    };
  }
}

/** An archive as a stream that reads each file only when it gets there. A missing source fails before the first byte. */
export async function packArchive(
  fs: WorkspaceFs,
  sources: string | readonly string[],
  options: CreateOptions & { format: ArchiveFormat },
): Promise<ReadableStream<Uint8Array>> {
  const base = normalizePath(options.base ?? "/");
  const paths = new Set([sources].flat().map((source) => normalizePath(source)));
  const tops: FileInfo[] = [];
  for (const path of paths) {
    if (!isWithin(path, base)) throw invalid(`not within ${base}`, path);
    const info = await (path === base ? fs.stat(path) : fs.lstat(path));
    if (!info) throw new WorkspaceError("ENOENT", path);
    if (path === base && info.type !== "directory") throw new WorkspaceError("ENOTDIR", base);
    if (![...paths].some((other) => other !== path && isWithin(path, other))) tops.push(info);
  }
  const members = membersOf(fs, tops, base, options);
  if (options.format === "zip") return streamOf(writeZip(members));
  if (options.format === "tar") return streamOf(writeTar(members));
  if (options.format === "tar.gz") return gzip(streamOf(writeTar(members)));
  throw invalid("format must be zip, tar or tar.gz");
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
