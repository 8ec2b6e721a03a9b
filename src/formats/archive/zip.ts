import { crc32 } from "node:zlib";
import {
  configure,
  type Entry,
  type FileEntry,
  Reader,
  ZipReader,
  ZipWriter,
} from "@zip.js/zip.js/lib/zip-core-custom.js";
import { decodeUtf8, encodeUtf8 } from "../../fs/bytes.ts";
import { invalid, WorkspaceError } from "../../fs/errors.ts";
import { KiB, LIMITS, MiB, tooLarge } from "../../fs/limits.ts";
import { collectBytes, pipeable, streamOf } from "../../fs/streams.ts";
import type { FileInfo, WorkspaceFs } from "../../fs/types.ts";
import { canonicalEncoding } from "../text/decoders.ts";
import { Deflater, inflateRaw } from "./gzip.ts";
import { type Member, unreadable } from "./member.ts";
import { pushed } from "./pushed.ts";

/** Reading ahead keeps an archive in R2 to one request for this many bytes, rather than several for each member. */
export const WINDOW_BYTES = 4 * MiB;
const [STORED, DEFLATED] = [0, 8];
const TYPE_BITS = { file: 0o100000, hardlink: 0o100000, directory: 0o040000, symlink: 0o120000 };

/**
 * The library's queue is shared by the whole isolate, where one slow download must not hold up the others. Its pipes
 * hold dozens of chunks, and in workerd a little for each that has passed; this size keeps the sum least.
 */
function prepareLibrary(): void {
  configure({ useWebWorkers: false, maxWorkers: 1024, chunkSize: 128 * KiB, CompressionStream: Deflater });
}

type Source = Pick<WorkspaceFs, "readFileBytes" | "stat">;

class FileReader extends Reader<FileInfo> {
  #window: { offset: number; bytes: Uint8Array } = { offset: 0, bytes: new Uint8Array() };

  constructor(
    private readonly fs: Source,
    private readonly file: FileInfo,
  ) {
    super(file);
    this.size = file.size;
  }

  override async readUint8Array(offset: number, wanted: number): Promise<Uint8Array> {
    const length = Math.max(0, Math.min(wanted, this.size - offset));
    if (offset < this.#window.offset || offset + length > this.#window.offset + this.#window.bytes.length) {
      const { path, version } = this.file;
      const bytes = await this.fs.readFileBytes(path, { offset, length: Math.max(length, WINDOW_BYTES) });
      if (!bytes || (await this.fs.stat(path))?.version !== version) throw new WorkspaceError("ESTALE", path);
      this.#window = { offset, bytes };
    }
    return this.#window.bytes.slice(offset - this.#window.offset, offset - this.#window.offset + length);
  }
}

/** macOS writes UTF-8 without saying so. A name that is not UTF-8 is in the given code page, else the format's own. */
function nameDecoder(encoding: string | undefined): (name: Uint8Array) => string | undefined {
  const legacy = encoding === undefined || /^(cp|ibm)437$/i.test(encoding) ? undefined : canonicalEncoding(encoding);
  if (encoding !== undefined && !legacy && !encoding.endsWith("437")) {
    throw invalid(
      `unsupported encoding ${JSON.stringify(encoding)}`,
      "",
      "Use a name such as shift_jis, gbk or cp866.",
    );
  }
  return (name) => {
    const text = decodeUtf8(name);
    return text.includes("\ufffd") ? legacy && new TextDecoder(legacy).decode(name) : text;
  };
}

async function* contentOf(entry: FileEntry, archive: string): AsyncGenerator<Uint8Array> {
  const { filename, compressionMethod: method } = entry;
  if (entry.encrypted || (method !== STORED && method !== DEFLATED)) {
    const reason = `${filename} ${entry.encrypted ? "is encrypted" : `uses compression method ${method}`}`;
    throw new WorkspaceError("ENOTSUP", archive, { reason, hint: "Zip it again with deflate and no password." });
  }
  try {
    const raw = pushed((sink) => entry.getData(sink, { passThrough: true }));
    let [size, crc] = [0, 0];
    for await (const chunk of method === DEFLATED && entry.compressedSize > 0 ? inflateRaw(raw) : raw) {
      size += chunk.length;
      if (size > entry.uncompressedSize) break;
      if (chunk.length > 0) crc = crc32(chunk, crc);
      yield chunk;
    }
    if (size !== entry.uncompressedSize || crc !== (entry.crc32 ?? 0) >>> 0)
      throw new Error(`${filename} fails its checksum`);
  } catch (error) {
    throw unreadable(error, "zip", archive);
  }
}

async function memberOf(entry: Entry, archive: string): Promise<Member> {
  // Some Windows programs separate names with backslashes.
  const name = entry.msDosCompatible ? entry.filename.replaceAll("\\", "/") : entry.filename;
  const type = entry.directory || name.endsWith("/") ? "directory" : entry.symlink ? "symlink" : "file";
  const usual = type === "directory" ? 0o755 : entry.msdosAttributes?.readOnly ? 0o444 : 0o644;
  const content = () => contentOf(entry as FileEntry, archive);
  const member: Member = {
    path: name.replace(/\/+$/, ""),
    type,
    size: type === "file" ? entry.uncompressedSize : 0,
    mode: (entry.msDosCompatible ? 0 : (entry.unixMode ?? entry.externalFileAttributes >>> 16) & 0o777) || usual,
    updatedAt: entry.lastModDate.getTime() || 0,
    content,
  };
  if (type !== "symlink") return member;
  if (entry.uncompressedSize > 4 * LIMITS.pathLength)
    throw tooLarge(archive, "link target", LIMITS.pathLength, "characters");
  return { ...member, target: decodeUtf8(await collectBytes(content(), archive)) };
}

export async function* readZip(fs: Source, file: FileInfo, encoding?: string): AsyncGenerator<Member> {
  prepareLibrary();
  // Names are checked by whoever extracts, who knows the destination.
  const options = { decodeText: nameDecoder(encoding), filenameValidation: "tolerant" } as const;
  try {
    for await (const entry of new ZipReader(new FileReader(fs, file), options).getEntriesGenerator()) {
      yield await memberOf(entry, file.path);
    }
  } catch (error) {
    throw unreadable(error, "zip", file.path);
  }
}

export function writeZip(members: AsyncIterable<Member>): AsyncGenerator<Uint8Array> {
  prepareLibrary();
  return pushed(async (sink) => {
    const zip = new ZipWriter(sink);
    for await (const member of members) {
      const { path, type, mode, size, updatedAt } = member;
      const options = { unixMode: TYPE_BITS[type] | mode, lastModDate: new Date(updatedAt) };
      const target = encodeUtf8(member.target ?? "");
      if (type === "directory") await zip.add(`${path}/`, undefined, { ...options, directory: true });
      else {
        const source =
          type === "file"
            ? { readable: pipeable(member.content()), size }
            : { size: target.length, readable: streamOf([target]) };
        await zip.add(path, source, options);
      }
    }
    await zip.close();
  });
}
