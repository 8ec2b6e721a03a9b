import type { Flags } from "./options.ts";

const hex = (character: string, digits: number) => character.charCodeAt(0).toString(16).padStart(digits, "0");

/** A name must not be able to move the cursor or recolour the terminal. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (character) => `\\x${hex(character, 2)}`);
}

/** `JSON.stringify` leaves some control characters as they are. */
export function printableJson(value: unknown): string {
  return JSON.stringify(value).replace(/\p{Cc}/gu, (character) => `\\u${hex(character, 4)}`);
}

/** Prints `value` for `--json`, and otherwise the lines. */
export function print(flags: Flags, value: unknown, lines: string[]): void {
  const printed = flags.json ? [printableJson(value)] : lines.map(printable);
  process.stdout.write(printed.map((line) => `${line}\n`).join(""));
}

/** Prints a file's text. A terminal gets no control character but tabs and line ends. */
export function printText(text: string): void {
  process.stdout.write(process.stdout.isTTY ? text.replace(/[^\t\r\n]+|\r(?!\n)/g, printable) : text);
}

export function formatTime(ms: number): string {
  return new Date(ms).toISOString().slice(0, 16).replace("T", " ");
}

export function formatBytes(bytes: number): string {
  const power = Math.min(3, Math.floor(Math.log10(Math.max(bytes, 1)) / 3));
  return power === 0 ? `${bytes} B` : `${(bytes / 1000 ** power).toFixed(1)} ${" kMG"[power]}B`;
}
