import { WorkspaceError } from "../../fs/errors.ts";
import type { FileInfo, WorkspaceFs } from "../../fs/types.ts";

export function etagOf({ version }: Pick<FileInfo, "version">): string {
  return `"${encodeURIComponent(version)}"`;
}

function lists(header: string, file: FileInfo | null, weakToo: boolean): boolean {
  const tags = header.split(",").map((tag) => (weakToo ? tag.trim().replace(/^W\//, "") : tag.trim()));
  return file !== null && (tags.includes("*") || tags.includes(etagOf(file)));
}

const MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];

/** The three forms of an HTTP date, all in UTC. `Date.parse` finds a date in almost any text with a number in it. */
const HTTP_DATES = [
  // Sun, 06 Nov 1994 08:49:37 GMT, and Sunday, 06-Nov-94 08:49:37 GMT
  /^[a-z]+, (?<day>\d\d?)[ -](?<month>[a-z]{3})[ -](?<year>\d{4}|\d\d) (?<time>\d\d:\d\d:\d\d) (GMT|UTC|[+-]0000)$/i,
  // Sun Nov  6 08:49:37 1994
  /^[a-z]{3} (?<month>[a-z]{3}) {1,2}(?<day>\d\d?) (?<time>\d\d:\d\d:\d\d) (?<year>\d{4})$/i,
];

/** A year of two digits is the last such year that is at most 50 years ahead. */
function fullYear(year: string): number {
  const latest = new Date().getUTCFullYear() + 50;
  return year.length === 2 ? latest - ((latest - Number(year)) % 100) : Number(year);
}

/** `undefined` when the header is absent or no date, and HTTP then has it ignored. */
function parseDate(header: string | null): number | undefined {
  const parts = HTTP_DATES.map((form) => form.exec(header ?? "")?.groups).find(Boolean);
  const { day = "", month = "", year = "", time = "" } = parts ?? {};
  const monthIndex = MONTHS.indexOf(month.toLowerCase());
  if (monthIndex < 0) return undefined;
  const [hours, minutes, seconds] = time.split(":").map(Number);
  return Date.UTC(fullYear(year), monthIndex, Number(day), hours, minutes, seconds);
}

/** HTTP dates have whole seconds. */
function lastModified(file: FileInfo): number {
  return Math.floor(file.updatedAt / 1000) * 1000;
}

/** `undefined` without a date. */
function isNewerThan(file: FileInfo, header: string | null): boolean | undefined {
  const time = parseDate(header);
  return time === undefined ? undefined : lastModified(file) > time;
}

function failed(path: string): WorkspaceError {
  return new WorkspaceError("ESTALE", path, {
    reason: "precondition failed",
    hint: "GET it again for its current ETag.",
  });
}

export function assertUnchanged(headers: Headers, file: FileInfo | null, path: string): void {
  const match = headers.get("if-match");
  const hasChanged =
    match === null ? file && isNewerThan(file, headers.get("if-unmodified-since")) : !lists(match, file, false);
  if (hasChanged) throw failed(path);
}

export function isCached(headers: Headers, file: FileInfo): boolean {
  const noneMatch = headers.get("if-none-match");
  return noneMatch !== null
    ? lists(noneMatch, file, true)
    : isNewerThan(file, headers.get("if-modified-since")) === false;
}

/** Whether a `Range` applies: `If-Range` is absent, or gives the file's ETag or its exact date. */
export function isSameFile(headers: Headers, file: FileInfo): boolean {
  const header = headers.get("if-range");
  return header === null || header === etagOf(file) || parseDate(header) === lastModified(file);
}

/** Checks a write's conditions, and gives the `ifVersion` that makes the commit check them again. */
export async function versionToMatch(
  headers: Headers,
  path: string,
  stat: WorkspaceFs["stat"],
): Promise<string | null | undefined> {
  if (!["if-match", "if-none-match", "if-unmodified-since"].some((name) => headers.has(name))) return undefined;
  const file = await stat(path);
  assertUnchanged(headers, file, path);
  if (lists(headers.get("if-none-match") ?? "", file, true)) throw failed(path);
  return file?.version ?? null;
}

/** One range of bytes. Several, or a header that does not parse, get the whole file, as HTTP allows. */
export function parseRange(
  header: string | null,
  size: number,
): { offset: number; length: number } | "unsatisfiable" | undefined {
  const [, first, last] = /^bytes=\s*(\d+)?-(\d+)?\s*$/i.exec(header ?? "") ?? [];
  if (!first && !last) return undefined;
  if (first && last && Number(last) < Number(first)) return undefined;
  // With no first byte, the other number counts back from the end.
  const offset = first ? Number(first) : Math.max(0, size - Number(last));
  const end = first && last ? Math.min(size, Number(last) + 1) : size;
  return offset < end ? { offset, length: end - offset } : "unsatisfiable";
}
