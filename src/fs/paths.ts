import { invalid, WorkspaceError } from "./errors.ts";
import { LIMITS } from "./limits.ts";

const NEEDS_NORMALIZING = /^[^/]|^$|\/\.{0,2}(?:\/|$)/;

/** Refuses text that could not be stored and read back as the same path. */
export function assertPathText(text: unknown, what = "path"): asserts text is string {
  if (typeof text !== "string") throw invalid(`${what} must be a string`);
  if (text.length > LIMITS.pathLength) {
    const reason = `${what} exceeds the limit of ${LIMITS.pathLength} characters`;
    throw new WorkspaceError("ENAMETOOLONG", `${text.slice(0, 100).toWellFormed()}…`, { reason });
  }
  if (text.includes("\0")) throw invalid(`${what} contains a NUL character`, text.replaceAll("\0", "\\0"));
  if (!text.isWellFormed()) throw invalid(`${what} contains a lone surrogate`, text.toWellFormed());
}

/** An absolute path with no empty, `.` or `..` segment. Lexical: `..` stops at the root. */
export function normalizePath(path: string): string {
  assertPathText(path);
  if (!NEEDS_NORMALIZING.test(path)) return path;
  const names: string[] = [];
  for (const name of path.split("/")) {
    if (name === "..") names.pop();
    else if (name !== "" && name !== ".") names.push(name);
  }
  const normalized = `/${names.join("/")}`;
  assertPathText(normalized);
  return normalized;
}

/** What `path` means to a program whose working directory is `dir`. */
export function resolvePath(dir: string, path = "."): string {
  return normalizePath(path.startsWith("/") ? path : `${dir}/${path}`);
}

// The functions below take and give normalised paths.

export function splitPath(path: string): string[] {
  return path === "/" ? [] : path.slice(1).split("/");
}

export function childPath(dir: string, name: string): string {
  return dir === "/" ? `/${name}` : `${dir}/${name}`;
}

export function basename(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}

export function dirname(path: string): string {
  return path.slice(0, path.lastIndexOf("/")) || "/";
}

/** Whether `path` is `dir` or lies below it. */
export function isWithin(path: string, dir: string): boolean {
  return dir === "/" || (path.startsWith(dir) && (path.length === dir.length || path[dir.length] === "/"));
}

/** What `path`, which lies within `from`, is called once `from` is called `to`. */
export function rebase(path: string, from: string, to: string): string {
  if (path === from) return to;
  return childPath(to, path.slice(from === "/" ? 1 : from.length + 1));
}

/** Code point order, which is how SQLite, R2 and git sort; `<` on strings differs for surrogate pairs. */
export function compareText(a: string, b: string): number {
  const shared = Math.min(a.length, b.length);
  for (let i = 0; i < shared; i++) {
    if (a.charCodeAt(i) !== b.charCodeAt(i)) return (a.codePointAt(i) ?? 0) - (b.codePointAt(i) ?? 0);
  }
  return a.length - b.length;
}
