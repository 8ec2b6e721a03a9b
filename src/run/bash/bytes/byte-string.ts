import { Buffer, isUtf8 } from "node:buffer";
import type { CommandContext, ExecResult } from "just-bash/browser";
import { LIMITS, tooLarge } from "../../../fs/limits.ts";
import { collectBytes, upTo } from "../../../fs/streams.ts";
import { encodeLossless } from "./lossless-text.ts";

// just-bash pipes bytes as strings of one character a byte. Its converters are not in the build that Workers load.

export type ByteString = CommandContext["stdin"];

export function toByteString(bytes: Uint8Array): ByteString {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("latin1") as unknown as ByteString;
}

export function fromByteString(text: ByteString | string): Uint8Array {
  return Buffer.from(String(text), "latin1");
}

/** The text that `maybeBytes` spells if it is UTF-8 held one character a byte, and otherwise itself. */
export function asText(maybeBytes: string): string {
  if (!/[\x80-\xff]/.test(maybeBytes) || /[\u0100-\uffff]/.test(maybeBytes)) return maybeBytes;
  const bytes = Buffer.from(maybeBytes, "latin1");
  return isUtf8(bytes) ? bytes.toString() : maybeBytes;
}

/** A command's output as bytes, whichever way it was given. */
export function outputBytes({ stdout, stdoutKind, stdoutEncoding }: ExecResult): Uint8Array {
  const isBytes = stdoutKind ? stdoutKind === "bytes" : stdoutEncoding === "binary";
  return isBytes ? fromByteString(stdout) : encodeLossless(stdout);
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
