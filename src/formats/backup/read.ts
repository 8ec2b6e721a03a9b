import { createHash } from "node:crypto";
import { concatBytes, decodeUtf8 } from "../../fs/bytes.ts";
import { invalid, messageOf, WorkspaceError } from "../../fs/errors.ts";
import { KiB } from "../../fs/limits.ts";
import { inflateGzip } from "../archive/gzip.ts";
import { BLOCK_BYTES } from "../archive/tar-headers.ts";
import {
  CHECKSUM,
  damaged,
  MANIFEST,
  MANIFEST_CHECKSUM,
  type Manifest,
  notABackup,
  parseManifest,
} from "./manifest.ts";
import { type MemberHeader, paddingAfter, parseHeader } from "./tar-header.ts";
import { CHECKSUM_BYTES, END_BYTES } from "./write.ts";

const MANIFEST_BYTES = 64 * KiB;

function cutShort(offset: number): WorkspaceError {
  const reason = offset === 0 ? "the backup is empty" : `the backup is cut short: it ends after ${offset} bytes`;
  return invalid(reason, "", "Use a complete copy of it.");
}

/** People compress what they keep, so gzip is taken off. Any failure of the source comes out as a `WorkspaceError`. */
async function* unpacked(source: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const chunks = source[Symbol.asyncIterator]();
  try {
    let first = await chunks.next();
    while (!first.done && first.value.length === 0) first = await chunks.next();
    async function* whole() {
      for (let next = first; !next.done; next = await chunks.next()) yield next.value;
    }
    yield* !first.done && first.value[0] === 0x1f ? inflateGzip(whole()) : whole();
  } catch (cause) {
    if (cause instanceof WorkspaceError) throw cause;
    if (String(Object(cause).code).startsWith("Z_")) throw damaged(`its gzip is unreadable (${messageOf(cause)})`);
    throw new WorkspaceError("EIO", "", { reason: `the backup's stream broke off (${messageOf(cause)})`, cause });
  } finally {
    chunks.return?.().catch(() => {});
  }
}

/** Reads a backup's members in order, holding no more than a chunk of it. Only the end shows that all was sound. */
export class BackupReader {
  readonly #chunks: AsyncGenerator<Uint8Array>;
  readonly #hash = createHash("sha256");
  #rest: Uint8Array = new Uint8Array();
  #offset = 0;
  /** Of the current member. */
  #unread = 0;
  #padding = 0;

  constructor(source: AsyncIterable<Uint8Array>) {
    this.#chunks = unpacked(source);
  }

  /** To be called first. The manifest has a checksum of its own, so it can be acted on at once. */
  async manifest(): Promise<Manifest> {
    const start = await this.#takeUpTo(MANIFEST.length);
    if (!MANIFEST.startsWith(decodeUtf8(start))) throw notABackup();
    const header = this.#enter(concatBytes([start, await this.#take(BLOCK_BYTES - start.length)]));
    if (header?.name !== MANIFEST || header.size > MANIFEST_BYTES) throw notABackup();
    const text = await this.read(header.size);
    const manifest = parseManifest(text);
    const isSound = await this.#isChecksum(await this.next(), MANIFEST_CHECKSUM, createHash("sha256").update(text));
    if (!isSound) throw damaged("its manifest fails its checksum");
    return manifest;
  }

  /** Skips what is left of the current member. Gives nothing once the whole backup is read, and found sound. */
  async next(): Promise<MemberHeader | undefined> {
    if (this.#unread > 0) for await (const _ of this.chunks());
    await this.#take(this.#padding);
    const [offset, before] = [this.#offset, this.#hash.copy()];
    const header = this.#enter(await this.#take(BLOCK_BYTES));
    if (!header) throw damaged(`the header at byte ${offset} is unreadable`);
    if (header.name !== CHECKSUM) return header;
    if (!(await this.#isChecksum(header, CHECKSUM, before))) throw damaged("it fails its checksum");
    // Some programs pad a tar with further zeros.
    for (let end = await this.#take(this.#padding + END_BYTES); end.length > 0; end = await this.#some(64 * KiB)) {
      if (end.some((byte) => byte !== 0)) throw damaged("something follows its last member");
    }
    return undefined;
  }

  /** The next bytes of the current member, which may share memory with others. Fewer than `size` only at its end. */
  read(size: number): Promise<Uint8Array> {
    const length = Math.min(size, this.#unread);
    this.#unread -= length;
    return this.#take(length);
  }

  /** What is left of the current member. */
  async *chunks(): AsyncGenerator<Uint8Array> {
    while (this.#unread > 0) {
      const chunk = await this.#some(this.#unread);
      if (chunk.length === 0) throw cutShort(this.#offset);
      this.#unread -= chunk.length;
      yield chunk;
    }
  }

  /** Cancels the source. */
  close(): void {
    this.#chunks.return(undefined).catch(() => {});
  }

  #enter(block: Uint8Array): MemberHeader | undefined {
    const header = parseHeader(block);
    this.#unread = header?.size ?? 0;
    this.#padding = paddingAfter(this.#unread);
    return header;
  }

  async #isChecksum(header: MemberHeader | undefined, name: string, hash: { digest(as: "hex"): string }) {
    if (header?.name !== name || header.size !== CHECKSUM_BYTES) return false;
    return decodeUtf8(await this.read(CHECKSUM_BYTES)) === `${hash.digest("hex")}\n`;
  }

  async #take(size: number): Promise<Uint8Array> {
    const bytes = size <= this.#rest.length ? this.#advance(size) : await this.#takeUpTo(size);
    if (bytes.length < size) throw cutShort(this.#offset);
    return bytes;
  }

  async #takeUpTo(size: number): Promise<Uint8Array> {
    const bytes = new Uint8Array(size);
    let filled = 0;
    while (filled < size) {
      const part = await this.#some(size - filled);
      if (part.length === 0) break;
      bytes.set(part, filled);
      filled += part.length;
    }
    return bytes.subarray(0, filled);
  }

  /** Empty only at the end of the source. */
  async #some(atMost: number): Promise<Uint8Array> {
    while (this.#rest.length === 0) {
      const next = await this.#chunks.next();
      if (next.done) break;
      this.#rest = next.value;
    }
    return this.#advance(atMost);
  }

  #advance(size: number): Uint8Array {
    const bytes = this.#rest.subarray(0, size);
    this.#rest = this.#rest.subarray(size);
    this.#offset += bytes.length;
    this.#hash.update(bytes);
    return bytes;
  }
}

/** Reads a backup to its end, and throws unless it is whole and sound. */
export async function verifyBackup(source: AsyncIterable<Uint8Array>): Promise<Manifest> {
  const reader = new BackupReader(source);
  try {
    const manifest = await reader.manifest();
    while (await reader.next());
    return manifest;
  } finally {
    reader.close();
  }
}
