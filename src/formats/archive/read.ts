import { invalid, WorkspaceError } from "../../fs/errors.ts";
import { LIMITS, tooLarge } from "../../fs/limits.ts";
import { normalizePath } from "../../fs/paths.ts";
import { chunksOf } from "../../fs/streams.ts";
import type { FileInfo, WorkspaceFs } from "../../fs/types.ts";
import { inflateGzip, unpackedCounter } from "./gzip.ts";
import type { ArchiveEntry, ArchiveFormat, Member } from "./member.ts";
import { readTar } from "./tar.ts";
import { BLOCK_BYTES, isTarHeader } from "./tar-headers.ts";
import { endsLikeZip, readZip, splitZip } from "./zip-read.ts";

export interface ReadOptions {
  /** The code page of zip names that are not UTF-8, such as `shift_jis`; detected if not given. */
  encoding?: string;
}

const OTHER_FORMATS = { bzip2: "BZh", xz: "\xfd7zXZ", zstd: "\x28\xb5\x2f\xfd", "7z": "7z\xbc\xaf", rar: "Rar!\x1a" };

async function formatOf(fs: WorkspaceFs, file: FileInfo): Promise<ArchiveFormat> {
  const { path } = file;
  const block = (await fs.readFileBytes(path, { length: BLOCK_BYTES })) ?? new Uint8Array();
  const start = String.fromCharCode(...block);
  if (start === "") throw invalid("not an archive: the file is empty", path);
  if (start.startsWith("ustar", 257) || isTarHeader(block)) return "tar";
  if (start.startsWith("\x1f\x8b")) return "tar.gz";
  const other = Object.entries(OTHER_FORMATS).find(([, magic]) => start.startsWith(magic));
  if (other) throw new WorkspaceError("ENOTSUP", path, { reason: `this is ${other[0]}, not zip, tar or tar.gz` });
  if ((start.startsWith("PK") && start.charCodeAt(2) < 8) || (await endsLikeZip(fs, file))) return "zip";
  // Nothing but its name tells a middle part.
  if (/\.z\d{2,}$/i.test(path)) throw splitZip(path);
  return "tar";
}

async function* membersOf(fs: WorkspaceFs, file: FileInfo, options?: ReadOptions): AsyncGenerator<Member> {
  const { path } = file;
  const format = await formatOf(fs, file);
  const count = unpackedCounter(path);
  if (format === "zip") {
    for await (const member of readZip(fs, file, options?.encoding))
      yield { ...member, content: () => count(member.content()) };
  } else {
    const stream = await fs.readFileStream(path);
    if (!stream) throw new WorkspaceError("ENOENT", path);
    yield* readTar(count(format === "tar.gz" ? inflateGzip(chunksOf(stream)) : chunksOf(stream)), path);
  }
}

/** The members of a zip, tar or tar.gz file, whatever its name, within the limits. */
export async function* readMembers(fs: WorkspaceFs, path: string, options?: ReadOptions): AsyncGenerator<Member> {
  const file = await fs.stat(path);
  if (!file) throw new WorkspaceError("ENOENT", normalizePath(path));
  let count = 0;
  for await (const member of membersOf(fs, file, options)) {
    if (++count > LIMITS.archiveEntries) throw tooLarge(file.path, "archive", LIMITS.archiveEntries, "entries");
    yield member;
  }
}

export function entryOf({ content: _, ...entry }: Member): ArchiveEntry {
  return entry;
}

export async function listArchive(fs: WorkspaceFs, path: string, options?: ReadOptions): Promise<ArchiveEntry[]> {
  const entries: ArchiveEntry[] = [];
  for await (const member of readMembers(fs, path, options)) entries.push(entryOf(member));
  return entries;
}
