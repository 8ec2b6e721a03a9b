import { WorkspaceError } from "../fs/errors.ts";
import { basename, childPath, dirname, normalizePath } from "../fs/paths.ts";
import type { FileInfo, WorkspaceFs } from "../fs/types.ts";
import { respelt } from "./path-spelling.ts";

const MOST_SUGGESTED = 5;

/** Names that nobody could tell apart on screen: a no-break space for a space, or an accent stored separately. */
const appearance = (name: string) => name.normalize("NFC").replace(/\p{Zs}/gu, " ");

function stemOf(name: string): string {
  return appearance(name.toLowerCase()).replace(/(?<=.)\.[^.]*$/, "");
}

async function siblings(fs: WorkspaceFs, dir: string): Promise<FileInfo[]> {
  return (await fs.stat(dir))?.type === "directory" ? fs.readDir(dir) : [];
}

/** The path as it is, if that exists. Otherwise each missing name gives way to its one look-alike, if it has one. */
async function lookAlike(fs: WorkspaceFs, path: string): Promise<string> {
  // A name of plain letters has no look-alike.
  if (/^[!-~]*$/.test(path) || (await fs.exists(path))) return path;
  const [dir, name] = [await lookAlike(fs, dirname(path)), basename(path)];
  const alike = (await siblings(fs, dir)).filter((info) => appearance(info.name) === appearance(name));
  if (alike.length > 1 && !alike.some((info) => info.name === name)) {
    const escaped = alike.map((info) =>
      info.name.replace(/[^ -~]/g, (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, "0")}`),
    );
    throw new WorkspaceError("ENOENT", path, { hint: `Several names look like it. Use one of: ${escaped.join(", ")}` });
  }
  return childPath(dir, alike.length === 1 ? (alike[0]?.name ?? name) : name);
}

/** The path that the model means, whether or not anything is there. */
export async function intended(fs: WorkspaceFs, asked: string): Promise<string> {
  return lookAlike(fs, normalizePath(await respelt(fs, asked)));
}

/** What the model means by a path, or `ENOENT` with the names that it may have meant. */
export async function existing(fs: WorkspaceFs, asked: string, follow = true): Promise<FileInfo> {
  const path = await intended(fs, asked);
  const info = await (follow ? fs.stat(path) : fs.lstat(path));
  if (info) return info;
  const near = (await siblings(fs, dirname(path)))
    .filter((each) => each.path !== path && stemOf(each.name) === stemOf(basename(path)))
    .slice(0, MOST_SUGGESTED)
    .map((each) => each.path);
  throw new WorkspaceError("ENOENT", path, {
    hint: near.length > 0 ? `Did you mean ${near.join(" or ")}?` : undefined,
  });
}
