import type { GlobResult, GrepResult, LsResult } from "deepagents";
import { escape as escapeGlob } from "minimatch";
import { searchLines } from "../../formats/text/search-lines.ts";
import { isWithin } from "../../fs/paths.ts";
import type { FileInfo, WorkspaceFs } from "../../fs/types.ts";

/** For a caller who sets no limit. The result says when there are more. */
const MOST_RESULTS = 10_000;

/** A symlink is shown as what it leads to, and left out if that is nothing. */
async function described(fs: WorkspaceFs, entries: FileInfo[]) {
  const files = [];
  for (const entry of entries) {
    const info = entry.type === "symlink" ? await fs.stat(entry.path).catch(() => null) : entry;
    if (!info) continue;
    const isDirectory = info.type === "directory";
    files.push({
      path: isDirectory ? `${entry.path}/` : entry.path,
      is_dir: isDirectory,
      size: info.size,
      modified_at: new Date(info.updatedAt).toISOString(),
    });
  }
  return files.sort((a, b) => a.path.localeCompare(b.path));
}

export async function ls(fs: WorkspaceFs, path: string): Promise<LsResult> {
  const isDirectory = (await fs.stat(path))?.type === "directory";
  return { files: isDirectory ? await described(fs, await fs.readDir(path)) : [] };
}

export async function glob(fs: WorkspaceFs, pattern: string, path: string): Promise<GlobResult> {
  const top = await fs.stat(path);
  if (top?.type !== "directory" || pattern === "") return { files: [] };
  const base = escapeGlob(top.path, { magicalBraces: true });
  const found = await fs.glob(`${base}/${pattern}`, { limit: MOST_RESULTS + 1 });
  const inside = found.slice(0, MOST_RESULTS).filter((info) => isWithin(info.path, top.path));
  const files = (await described(fs, inside)).filter((file) => !file.is_dir);
  return { files, ...(found.length > MOST_RESULTS && { truncated: true }) };
}

export async function grep(
  fs: WorkspaceFs,
  text: string,
  path: string,
  include?: string | null,
  maxCount?: number | null,
): Promise<GrepResult> {
  const top = await fs.stat(path);
  const most = maxCount ?? MOST_RESULTS;
  // As for ripgrep, which the package's own backend runs.
  const filter = include?.startsWith("!") ? { exclude: [include.slice(1)] } : { include: include ? [include] : [] };
  const matches = top ? await searchLines(fs, top, text, { ...filter, limit: most + 1 }) : [];
  return { matches: matches.slice(0, most), ...(matches.length > most && { truncated: true }) };
}
