import { createHash } from "node:crypto";
import { encodeUtf8 } from "../../fs/bytes.ts";
import { BLOCK_BYTES } from "../archive/tar-headers.ts";
import { CHECKSUM, formatManifest, MANIFEST, MANIFEST_CHECKSUM, type Manifest } from "./manifest.ts";
import { formatHeader, memberBytes, paddingAfter } from "./tar-header.ts";

/** A SHA-256 in hex, and a line end. */
export const CHECKSUM_BYTES = 65;
export const END_BYTES = 2 * BLOCK_BYTES;

export interface Member {
  readonly name: string;
  readonly size: number;
  readonly chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
}

export function memberOf(name: string, bytes: Uint8Array): Member {
  return { name, size: bytes.length, chunks: [bytes] };
}

/** What a backup takes besides the members that are given to `writeBackup`. */
export function frameBytes(manifest: Manifest): number {
  return memberBytes(formatManifest(manifest).length) + 2 * memberBytes(CHECKSUM_BYTES) + END_BYTES;
}

/** Frames members as a backup. Its last member is the SHA-256 of every byte before that member's header. */
export async function* writeBackup(manifest: Manifest, members: Iterable<Member>): AsyncGenerator<Uint8Array> {
  const time = Math.floor(manifest.createdAt / 1000);
  const hash = createHash("sha256");
  const hashed = (bytes: Uint8Array) => {
    hash.update(bytes);
    return bytes;
  };
  function* framed(): Generator<Member> {
    const text = formatManifest(manifest);
    const checksum = createHash("sha256").update(text).digest("hex");
    yield memberOf(MANIFEST, text);
    yield memberOf(MANIFEST_CHECKSUM, encodeUtf8(`${checksum}\n`));
    yield* members;
    yield memberOf(CHECKSUM, encodeUtf8(`${hash.copy().digest("hex")}\n`));
  }
  for (const { name, size, chunks } of framed()) {
    yield hashed(formatHeader({ name, size, time }));
    for await (const chunk of chunks) yield hashed(chunk);
    yield hashed(new Uint8Array(paddingAfter(size)));
  }
  yield new Uint8Array(END_BYTES);
}
