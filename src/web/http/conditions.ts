import { WorkspaceError } from "../../fs/errors.ts";
import type { FileInfo, WorkspaceFs } from "../../fs/types.ts";

export function etagOf({ version }: Pick<FileInfo, "version">): string {
  return `"${encodeURIComponent(version)}"`;
}

function lists(header: string, file: FileInfo | null, weakToo: boolean): boolean {
  const tags = header.split(",").map((tag) => (weakToo ? tag.trim().replace(/^W\//, "") : tag.trim()));
  return file !== null && (tags.includes("*") || tags.includes(etagOf(file)));
}

/** HTTP dates have whole seconds. `undefined` when the header is absent or no date. */
function isNewerThan(file: FileInfo, date: string | null): boolean | undefined {
  const time = Date.parse(date ?? "");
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
  if (match !== null ? !lists(match, file, false) : file && isNewerThan(file, headers.get("if-unmodified-since"))) {
    throw failed(path);
  }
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
  look: WorkspaceFs["stat"],
): Promise<string | null | undefined> {
  if (!["if-match", "if-none-match", "if-unmodified-since"].some((name) => headers.has(name))) return undefined;
  const file = await look(path);
  assertUnchanged(headers, file, path);
  if (lists(headers.get("if-none-match") ?? "", file, true)) throw failed(path);
  return file?.version ?? null;
}

/** One range of bytes. Several, or a header that does not parse, get the whole file, as HTTP allows. */
export function parseRange(
  header: string | null,
  size: number,
): { offset: number; length: number } | "unsatisfiable" | undefined {
  const [, first = "", last = ""] = /^bytes=\s*(\d*)-(\d*)\s*$/i.exec(header ?? "") ?? [];
  if (first + last === "" || (first !== "" && last !== "" && Number(last) < Number(first))) return undefined;
  const offset = first === "" ? Math.max(0, size - Number(last)) : Number(first);
  const end = first === "" || last === "" ? size : Math.min(size, Number(last) + 1);
  return offset < end ? { offset, length: end - offset } : "unsatisfiable";
}
