import { invalid } from "../../fs/errors.ts";
import { normalizePath } from "../../fs/paths.ts";

/** A path as routes take it: relative to the root, which is `.` or empty. */
export function relativePath(text: string): string {
  const hint = "Give a path relative to the workspace's root, such as reports/a.txt.";
  if (text.startsWith("/")) throw invalid("absolute paths are not allowed", text.slice(0, 200), hint);
  if (text.split("/").includes("..")) throw invalid(".. is not allowed", text.slice(0, 200), hint);
  return normalizePath(text);
}

export function pathFromUrl(encoded: string): string {
  try {
    return relativePath(decodeURIComponent(encoded));
  } catch (error) {
    throw error instanceof URIError ? invalid("the path is not percent-encoded UTF-8", "", "Write % as %25.") : error;
  }
}

export function flag(query: URLSearchParams, name: string): boolean {
  const value = query.get(name);
  if (value === null || value === "false" || value === "0") return false;
  if (["", "true", "1"].includes(value)) return true;
  throw invalid(`${name} must be true or false`);
}

export function count(query: URLSearchParams, name: string): number | undefined {
  const value = query.get(name);
  if (value !== null && !/^[1-9]\d{0,14}$/.test(value)) throw invalid(`${name} must be a whole number, 1 or more`);
  return value === null ? undefined : Number(value);
}
