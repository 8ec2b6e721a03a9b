import type { ExecResult } from "just-bash/browser";
import { GuardedFs } from "../../../../compose/guarded-fs.ts";
import { packSources, type Source } from "../../../../formats/archive/create.ts";
import type { ArchiveEntry, ArchiveFormat } from "../../../../formats/archive/member.ts";
import { readMembers } from "../../../../formats/archive/read.ts";
import { clampRange } from "../../../../fs/bytes.ts";
import { WorkspaceError } from "../../../../fs/errors.ts";
import { chunksOf, streamOf } from "../../../../fs/streams.ts";
import type { ByteRange, FileInfo, WorkspaceFs } from "../../../../fs/types.ts";
import { byteOutput, gathered } from "../../bytes/byte-string.ts";
import type { Call } from "../../call.ts";
import { joinPath, locate } from "../../posix-paths.ts";
import { bare, matcher } from "./member-patterns.ts";

export interface Archive {
  fs: WorkspaceFs;
  path: string;
}

export type Named = Pick<ArchiveEntry, "path" | "type">;

const STDIN = "/dev/stdin";

/** The filesystem with standard input as one more file, since archives are read by path. */
class WithStdin extends GuardedFs {
  readonly #bytes: Uint8Array;

  constructor({ fs, stdin }: Call) {
    super(fs, () => {});
    this.#bytes = stdin;
  }

  override async stat(path: string): Promise<FileInfo | null> {
    const info = await super.stat(path === STDIN ? "/" : path);
    return info && path === STDIN ? { ...info, path, type: "file", size: this.#bytes.length } : info;
  }

  override async readFileBytes(path: string, range?: ByteRange) {
    if (path !== STDIN) return super.readFileBytes(path, range);
    const { start, end } = clampRange(this.#bytes.length, range);
    return new Uint8Array(this.#bytes.subarray(start, end));
  }

  override async readFileStream(path: string, range?: ByteRange) {
    if (path !== STDIN) return super.readFileStream(path, range);
    return streamOf([(await this.readFileBytes(path, range)) ?? new Uint8Array()]);
  }
}

export async function archiveAt(name: string, call: Call): Promise<Archive> {
  return name === "-" ? { fs: new WithStdin(call), path: STDIN } : { fs: call.fs, path: await call.locate(name) };
}

/** Which members to work on. A name that matches none is an error, before anything is written. */
export async function selection(
  { fs, path }: Archive,
  names: readonly string[],
  isExcluded: (entry: ArchiveEntry) => boolean,
): Promise<(entry: ArchiveEntry) => boolean> {
  if (names.length === 0) return (entry) => !isExcluded(entry);
  const patternOf = (name: string) => (["", "."].includes(bare(name)) ? "*" : bare(name));
  const missing = new Map(names.map((name) => [name, matcher([patternOf(name)])]));
  for await (const member of readMembers(fs, path)) {
    for (const [name, matches] of missing) if (matches(bare(member.path))) missing.delete(name);
    if (missing.size === 0) break;
  }
  for (const name of missing.keys()) throw new WorkspaceError("ENOENT", name, { reason: "not found in the archive" });
  const isNamed = matcher(names.map(patternOf));
  return (entry) => isNamed(bare(entry.path)) && !isExcluded(entry);
}

export function shownName({ path, type }: Named): string {
  return type === "directory" ? `${path || "."}/` : path;
}

export function shownTime({ updatedAt }: ArchiveEntry): string {
  return new Date(updatedAt).toISOString().slice(0, 16).replace("T", " ");
}

export function printed(lines: readonly string[]): ExecResult {
  return { stdout: lines.map((line) => `${line}\n`).join(""), stdoutKind: "text", stderr: "", exitCode: 0 };
}

async function piped(chunks: AsyncIterable<Uint8Array>): Promise<ExecResult> {
  return byteOutput(await gathered(chunks, "piped output"));
}

export function printMembers({ fs, path }: Archive, filter: (entry: ArchiveEntry) => boolean): Promise<ExecResult> {
  async function* contents() {
    for await (const member of readMembers(fs, path))
      if (member.type === "file" && filter(member)) yield* member.content();
  }
  return piped(contents());
}

/** An operand to pack, named as it was typed, less what would lead out of the place where it is unpacked. */
export async function sourceAt({ fs, files }: Call, dir: string, operand: string): Promise<Source> {
  const path = await locate(files, joinPath(dir, operand));
  const names = operand.split("/").filter(Boolean);
  const info = await fs.lstat(path);
  if (!info) throw new WorkspaceError("ENOENT", path);
  return { info, name: names.slice(names.lastIndexOf("..") + 1).join("/") || "." };
}

interface Packing {
  /** A path, or `-` for standard output. */
  archive: string;
  format: ArchiveFormat;
  sources: Source[];
  recursive: boolean;
  isExcluded(member: Named): boolean;
  /** The line to print for a member, if any. */
  describe?: ((member: Named) => string) | undefined;
}

export async function pack({ fs, files, cwd }: Call, packing: Packing): Promise<ExecResult> {
  const { archive, format, sources, recursive, isExcluded, describe } = packing;
  const target = archive === "-" ? undefined : await files.locateForWriting(joinPath(cwd, archive));
  const lines: string[] = [];
  const keep = ({ info, name }: Source) => {
    if (name === "") return true;
    const member = { path: name, type: info.type };
    if (info.path === target || isExcluded(member)) return false;
    if (describe) lines.push(describe(member));
    return true;
  };
  const stream = packSources(fs, sources, { format, recursive, keep });
  if (target === undefined) return { ...(await piped(chunksOf(stream))), stderr: printed(lines).stdout };
  await fs.writeFileStream(target, stream);
  return printed(lines);
}
