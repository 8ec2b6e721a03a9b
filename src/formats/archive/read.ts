import { invalid, WorkspaceError } from "../../fs/errors.ts";
import { LIMITS, tooLarge } from "../../fs/limits.ts";
import { normalizePath } from "../../fs/paths.ts";
import { chunksOf } from "../../fs/streams.ts";
import type { FileInfo, WorkspaceFs } from "../../fs/types.ts";
import { inflateGzip, unpackedCounter } from "./gzip.ts";
import type { ArchiveEntry, Member } from "./member.ts";
import { readTar } from "./tar.ts";
import { readZip } from "./zip.ts";

export interface ReadOptions {
  /** The code page of zip names that are not UTF-8, such as `shift_jis`; `cp437` if not given. */
  encoding?: string;
}

const OTHER_FORMATS = { bzip2: "BZh", xz: "\xfd7zXZ", zstd: "\x28\xb5\x2f\xfd", "7z": "7z\xbc\xaf", rar: "Rar!\x1a" };

async function* membersOf(fs: WorkspaceFs, file: FileInfo, options?: ReadOptions): AsyncGenerator<Member> {
  const { path } = file;
  const start = String.fromCharCode(...((await fs.readFileBytes(path, { length: 512 })) ?? []));
  if (start === "") throw invalid("not an archive: the file is empty", path);
  const count = unpackedCounter(path);
  const isUstar = start.startsWith("ustar", 257);
  const other = !isUstar && Object.entries(OTHER_FORMATS).find(([, magic]) => start.startsWith(magic));
  if (other) throw new WorkspaceError("ENOTSUP", path, { reason: `this is ${other[0]}, not zip, tar or tar.gz` });

  if (!isUstar && start.startsWith("PK") && start.charCodeAt(2) < 8) {
    for await (const member of readZip(fs, file, options?.encoding))
      yield { ...member, content: () => count(member.content()) };
  } else {
    const stream = await fs.readFileStream(path);
    if (!stream) throw new WorkspaceError("ENOENT", path);
    yield* readTar(count(start.startsWith("\x1f\x8b") ? inflateGzip(chunksOf(stream)) : chunksOf(stream)), path);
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
