import { invalid } from "../fs/errors.ts";
import { assertPathText } from "../fs/paths.ts";
import type { WorkspaceFs } from "../fs/types.ts";

/** As far as the end of the last name that is spelt as for another system, or has something stuck to it. */
const ODD_PART = /^.*(?:[\\\p{Cc}]|^\s|\s$|^~(?=\/)|^\/?[a-z][a-z\d+.-]*:(?=\/\/)|^\/?[a-z]:(?=\/))[^/]*/isu;
const HINT = "Give a path within the workspace, with forward slashes, such as /src/a.ts.";

function fromUrl(url: string): string {
  const path = /^file:(?:\/\/(?:localhost)?)?(\/(?!\/).*)$/is.exec(url)?.[1];
  if (!path || /^file:\/\/(?!\/|localhost\/)/i.test(url))
    throw invalid("this URL is not a path in the workspace", url, HINT);
  try {
    return decodeURIComponent(path);
  } catch {
    return path;
  }
}

/**
 * The path that a model means by `src\a.ts`, `file:///src/a.ts` or a path with a newline after it. `EINVAL` for one that
 * would only make a stray file, such as `C:\p\b.ts`. A name that really is so spelt is left alone.
 */
export async function respelt(fs: WorkspaceFs, asked: string): Promise<string> {
  assertPathText(asked);
  const odd = /^file:\//i.test(asked) ? "file:" : ODD_PART.exec(asked)?.[0];
  if (!odd || (await fs.exists(odd === "file:" ? asked : odd))) return asked;
  const trimmed = asked.trim();
  const path = /^(file:\/|[a-z][a-z\d+.-]+:\/\/)/i.test(trimmed) ? fromUrl(trimmed) : trimmed;
  const refuse = (reason: string) => invalid(reason, JSON.stringify(asked), HINT);
  if (path === "") throw refuse("the path is blank");
  if (/^\/?[a-z]:[\\/]|^\\\\/i.test(path)) throw refuse("the workspace has no drives or network shares");
  if (/^~[\\/]/.test(path)) throw refuse("the workspace has no home folder");
  // In JSON, the \n of src\new.ts is a line break. In a shell, a backslash before a space is no separator.
  if (/\p{Cc}/u.test(path)) throw refuse("the path holds a line break or another control character");
  if (path.includes("\\ ")) throw refuse("a space in a path needs no backslash");
  return path.replaceAll("\\", "/");
}
