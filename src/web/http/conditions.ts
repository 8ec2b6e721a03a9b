import { WorkspaceError } from "../../fs/errors.ts";
import type { FileInfo, WorkspaceFs } from "../../fs/types.ts";

export function etagOf({ version }: Pick<FileInfo, "version">): string {
  return `"${encodeURIComponent(version)}"`;
}

function lists(header: string, file: FileInfo | null, weakToo: boolean): boolean {
  const tags = header.split(",").map((tag) => (weakToo ? tag.trim().replace(/^W\//, "") : tag.trim()));
  return file !== null && (tags.includes("*") || tags.includes(etagOf(file)));
}

/** `Date.parse` alone finds a date in almost any text with a number in it. */
const HTTP_DATE = /^[a-z]+, \d\d[ -][a-z]{3}[ -]\d{2,4} \d\d:\d\d:\d\d GMT$/i;

/** HTTP dates have whole seconds. `undefined` when the header is absent or no date. */
function isNewerThan(file: FileInfo, date: string | null): boolean | undefined {
  const time = date !== null && HTTP_DATE.test(date) ? Date.parse(date) : Number.NaN;
  return Number.isNaN(time) ? undefined : Math.floor(file.updatedAt / 1000) * 1000 > time;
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
