import type { ExecResult } from "just-bash/browser";
import { RE2JS } from "re2js";
import { packArchive } from "../../formats/archive/create.ts";
import type { ArchiveEntry, ArchiveFormat } from "../../formats/archive/member.ts";
import { readMembers } from "../../formats/archive/read.ts";
import { chunksOf, clampRange, concatBytes, streamOf } from "../../fs/bytes.ts";
import { WorkspaceError } from "../../fs/errors.ts";
import { GuardedFs } from "../../fs/guarded-fs.ts";
import { LIMITS, tooLarge } from "../../fs/limits.ts";
import { dirname, isWithin, rebase } from "../../fs/paths.ts";
import type { ByteRange, FileInfo, WorkspaceFs } from "../../fs/types.ts";
import { byteOutput } from "./byte-string.ts";
import { resolvePath } from "./file-system.ts";

export interface Invocation {
  fs: WorkspaceFs;
  cwd: string;
  stdin: Uint8Array;
  signal: AbortSignal;
}

export interface Archive {
  fs: WorkspaceFs;
  path: string;
}

const STDIN = "/dev/stdin";

/** The filesystem with standard input as one more file, since archives are read by path. */
class WithStdin extends GuardedFs {
  readonly #bytes: Uint8Array;

  constructor({ fs, stdin }: Invocation) {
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

export function archiveAt(name: string, call: Invocation): Archive {
  return name === "-" ? { fs: new WithStdin(call), path: STDIN } : { fs: call.fs, path: resolvePath(call.cwd, name) };
}

const bare = (name: string) => name.replace(/^(\.?\/)+|\/+$/g, "");

/** Matches a name and all below it. As in tar and zip, `*` crosses slashes; `anywhere` lets a match start after any. */
export function matcher(patterns: readonly string[] = [], anywhere = false): (name: string) => boolean {
  const translate = (token: string) => {
    if (token === "*" || token === "?") return token === "*" ? ".*" : ".";
    return token.length > 2 ? token.replace(/^\[!/, "[^") : RE2JS.quote(token);
  };
  const compiled = patterns.map((pattern) => {
    const source = bare(pattern).replace(/\[[^\]]+\]|./gsu, translate);
    return RE2JS.compile(`(?s)${anywhere ? "(.*/)?" : ""}${source === "\\." ? ".*" : source}(/.*)?`);
  });
  return (name) => compiled.some((pattern) => pattern.matches(bare(name)));
}

/** Which members to work on. A name that matches none is an error, before anything is written. */
export async function selection(
  { fs, path }: Archive,
  names: readonly string[],
  isExcluded: (name: string) => boolean,
): Promise<(entry: ArchiveEntry) => boolean> {
  if (names.length === 0) return (entry) => !isExcluded(entry.path);
  const missing = new Map(names.map((name) => [name, matcher([name])]));
  for await (const member of readMembers(fs, path)) {
    for (const [name, matches] of missing) if (matches(member.path)) missing.delete(name);
    if (missing.size === 0) break;
  }
  for (const name of missing.keys()) throw new WorkspaceError("ENOENT", name, { reason: "not found in the archive" });
  const isNamed = matcher(names);
  return (entry) => isNamed(entry.path) && !isExcluded(entry.path);
}

export function shownName({ path, type }: Pick<ArchiveEntry, "path" | "type">): string {
  return type === "directory" ? `${path || "."}/` : path;
}

export function shownTime({ updatedAt }: ArchiveEntry): string {
  return new Date(updatedAt).toISOString().slice(0, 16).replace("T", " ");
}

export function printed(lines: readonly string[]): ExecResult {
  return { stdout: lines.map((line) => `${line}\n`).join(""), stdoutKind: "text", stderr: "", exitCode: 0 };
}

async function piped(chunks: AsyncIterable<Uint8Array>): Promise<ExecResult> {
  const parts: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    if (size > LIMITS.shellBytes) throw tooLarge("", "piped output", LIMITS.shellBytes, "bytes");
    parts.push(chunk);
  }
  return byteOutput(concatBytes(parts));
}

export function printMembers({ fs, path }: Archive, filter: (entry: ArchiveEntry) => boolean): Promise<ExecResult> {
  async function* contents() {
    for await (const member of readMembers(fs, path))
      if (member.type === "file" && filter(member)) yield* member.content();
  }
  return piped(contents());
}

interface Packing {
  /** A path, or `-` for standard output. */
  archive: string;
  format: ArchiveFormat;
  dir: string;
  sources: readonly string[];
  keep(name: string, entry: FileInfo): boolean;
  /** The line to print for a member, if any. */
  describe?: ((name: string) => string) | undefined;
}

export async function pack({ fs, cwd }: Invocation, packing: Packing): Promise<ExecResult> {
  const { archive, format, dir, sources, keep, describe } = packing;
  const target = archive === "-" ? undefined : resolvePath(cwd, archive);
  const paths = sources.map((source) => resolvePath(dir, source));
  // Names lose a leading `/` or `../`, as in tar and zip.
  let base = sources.some((source) => source.startsWith("/")) ? "/" : dir;
  while (!paths.every((path) => isWithin(path, base))) base = dirname(base);
  const lines: string[] = [];
  const filter = (entry: FileInfo) => {
    if (entry.path === base) return true;
    const name = rebase(entry.path, base, "/").slice(1);
    if (entry.path === target || !keep(name, entry)) return false;
    if (describe) lines.push(describe(shownName({ path: name, type: entry.type })));
    return true;
  };
  const stream = await packArchive(fs, paths, { format, base, filter });
  if (target === undefined) return { ...(await piped(chunksOf(stream))), stderr: printed(lines).stdout };
  await fs.writeFileStream(target, stream);
  return printed(lines);
}
