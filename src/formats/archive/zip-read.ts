import { Buffer } from "node:buffer";
import { crc32 } from "node:zlib";
import {
  type Entry,
  ERR_SPLIT_ZIP_FILE,
  type FileEntry,
  Reader,
  ZipReader,
} from "@zip.js/zip.js/lib/zip-core-custom.js";
import { decodeUtf8 } from "../../fs/bytes.ts";
import { messageOf, WorkspaceError } from "../../fs/errors.ts";
import { KiB, LIMITS, MiB, tooLarge } from "../../fs/limits.ts";
import { collectBytes } from "../../fs/streams.ts";
import type { FileInfo, WorkspaceFs } from "../../fs/types.ts";
import { decodes } from "../text/decoders.ts";
import { inflateRaw } from "./gzip.ts";
import { type Member, unreadable } from "./member.ts";
import { pushed } from "./pushed.ts";
import { prepareLibrary } from "./zip-library.ts";
import { detectedEncoding, legacyName, namedEncoding } from "./zip-names.ts";

/** Reading ahead keeps an archive in R2 to one request for this many bytes, rather than several for each member. */
export const WINDOW_BYTES = 4 * MiB;
const [STORED, DEFLATED] = [0, 8];
/** The record that ends a zip has 22 bytes, and then a comment. */
const END_RECORD_BYTES = 22 + 64 * KiB;
/** How many bytes of names are enough to tell their encoding. */
const NAME_SAMPLE_BYTES = 16 * KiB;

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

async function memberOf(entry: Entry, filename: string, archive: string): Promise<Member> {
  // Some Windows programs separate names with backslashes.
  const name = entry.msDosCompatible ? filename.replaceAll("\\", "/") : filename;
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

function entriesOf(reader: FileReader): AsyncGenerator<Entry> {
  return new ZipReader(reader, {
    decodeText: decodeUtf8,
    // Names are checked by whoever extracts, who knows the destination.
    filenameValidation: "tolerant",
    // Streaming writers, such as fflate's, put other flags before a member than in the directory. `unzip` goes by the
    // directory, and so does the checksum here.
    checkLocalDirectory: false,
  }).getEntriesGenerator();
}

/** Whether the name is ASCII, or the zip truly says that it is UTF-8. macOS writes UTF-8 without saying so. */
function isNameCertain({ rawFilename, bitFlag, extraFieldUnicodePath }: Entry): boolean {
  if (extraFieldUnicodePath?.valid || rawFilename.every((byte) => byte < 0x80)) return true;
  return bitFlag?.languageEncodingFlag === true && decodes(rawFilename, "utf-8");
}

/** The encoding of the names that are not UTF-8, or `null` if all are. */
async function legacyEncoding(reader: FileReader, archive: string, named: string | undefined): Promise<string | null> {
  const names: Uint8Array[] = [];
  let [bytes, count] = [0, 0];
  for await (const entry of entriesOf(reader)) {
    if (bytes > NAME_SAMPLE_BYTES || ++count > LIMITS.archiveEntries) break;
    if (isNameCertain(entry) || decodes(entry.rawFilename, "utf-8")) continue;
    names.push(entry.rawFilename);
    bytes += entry.rawFilename.length;
  }
  return names.length === 0 ? null : (named ?? detectedEncoding(names, archive));
}

export function splitZip(path: string): WorkspaceError {
  const hint = "Join the parts first: zip -s 0 split.zip --out whole.zip";
  return new WorkspaceError("ENOTSUP", path, { reason: "this is one part of a split zip", hint });
}

/** A zip is read from its end, so it may have anything in front, such as a program that extracts it. */
export async function endsLikeZip(fs: WorkspaceFs, { path, size }: FileInfo): Promise<boolean> {
  const end = await fs.readFileBytes(path, { offset: Math.max(0, size - END_RECORD_BYTES) });
  return Buffer.from(end ?? []).includes("PK\x05\x06");
}

export async function* readZip(fs: Source, file: FileInfo, label?: string): AsyncGenerator<Member> {
  prepareLibrary();
  const named = label === undefined ? undefined : namedEncoding(label);
  const reader = new FileReader(fs, file);
  let encoding: string | null | undefined;
  async function nameOf(entry: Entry): Promise<string> {
    if (isNameCertain(entry)) return entry.filename;
    if (encoding === undefined) encoding = await legacyEncoding(reader, file.path, named);
    return encoding ? legacyName(entry.rawFilename, encoding) : entry.filename;
  }
  try {
    for await (const entry of entriesOf(reader)) yield await memberOf(entry, await nameOf(entry), file.path);
  } catch (error) {
    throw messageOf(error) === ERR_SPLIT_ZIP_FILE ? splitZip(file.path) : unreadable(error, "zip", file.path);
  }
}
