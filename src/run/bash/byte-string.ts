import { Buffer } from "node:buffer";
import type { CommandContext, ExecResult } from "just-bash/browser";

// just-bash pipes bytes as strings of one character a byte. Its converters are not in the build that Workers load.

export type ByteString = CommandContext["stdin"];

export function toByteString(bytes: Uint8Array): ByteString {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("latin1") as unknown as ByteString;
}

export function fromByteString(text: ByteString): Uint8Array {
  return Buffer.from(String(text), "latin1");
}

export function byteOutput(bytes: Uint8Array, stderr = ""): ExecResult {
  return { stdout: String(toByteString(bytes)), stdoutKind: "bytes", stdoutEncoding: "binary", stderr, exitCode: 0 };
}
