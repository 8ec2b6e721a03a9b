import { Buffer } from "node:buffer";
import type { CommandContext, ExecResult } from "just-bash/browser";
import { LIMITS, tooLarge } from "../../../fs/limits.ts";
import { collectBytes, upTo } from "../../../fs/streams.ts";

// just-bash pipes bytes as strings of one character a byte. Its converters are not in the build that Workers load.

export type ByteString = CommandContext["stdin"];

export function toByteString(bytes: Uint8Array): ByteString {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("latin1") as unknown as ByteString;
}

export function fromByteString(text: ByteString): Uint8Array {
  return Buffer.from(String(text), "latin1");
}

export function byteOutput(bytes: Uint8Array): ExecResult {
  const stdout = String(toByteString(bytes));
  return { stdout, stdoutKind: "bytes", stdoutEncoding: "binary", stderr: "", exitCode: 0 };
}

/** Gathers as much as the shell may hold. `what` names it in the refusal. */
export function gathered(chunks: AsyncIterable<Uint8Array>, what: string): Promise<Uint8Array> {
  const { shellBytes } = LIMITS;
  return collectBytes(
    upTo(chunks, shellBytes, () => tooLarge("", what, shellBytes, "bytes")),
    "",
  );
}
