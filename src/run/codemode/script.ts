import { normalizeCode } from "@cloudflare/codemode";
import { toBytes } from "../../fs/bytes.ts";
import type { Output } from "../output.ts";

/** The namespace whose `wait()` throws when the script is stopped. */
export const STOP = "__stop";

/** Runs in the isolate. The script is passed in from outside, so it sees none of these names. */
const RUNNER = `async (script, stopped) => {
  const show = (value) => {
    if (typeof value !== "object" || value instanceof Error) return String(value);
    try { return JSON.stringify(value); } catch { return String(value); }
  };
  for (const level of ["log", "warn", "error"]) {
    const print = console[level];
    console[level] = (...values) => print(...values.map(show));
  }
  try {
    return await Promise.race([stopped(), script()]);
  } catch (thrown) {
    throw thrown?.message ? thrown : new Error("Uncaught " + show(thrown));
  }
}`;

/**
 * Left to itself, codemode logs every object as `[object Object]`, and takes a script that throws something with no
 * message, such as a string, to have succeeded. Nor can it end a script early, which would go on holding an isolate.
 */
export function wrapped(code: string): string {
  return `async () => (${RUNNER})(\n${normalizeCode(code)}\n, ${STOP}.wait)`;
}

/** What crosses from the isolate, but which JSON would refuse or count as `{}`. */
function spelledOut(_: string, value: unknown): unknown {
  if (value instanceof ArrayBuffer || ArrayBuffer.isView(value)) return toBytes(value).join();
  if (value instanceof Map || value instanceof Set) return [...value];
  return typeof value === "bigint" || value instanceof Error || value instanceof RegExp ? `${value}` : value;
}

/** A result that does not fit becomes the start of its text. Throws if it has no text, as when it holds itself. */
export function capped(result: unknown, output: Output): unknown {
  const whole = typeof result === "string" ? result : (JSON.stringify(result, spelledOut) ?? "");
  const kept = output.take(whole);
  return kept === whole ? result : kept;
}
