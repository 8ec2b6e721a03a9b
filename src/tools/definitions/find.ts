import { listArchive } from "../../formats/archive/read.ts";
import { searchAnyEncoding } from "../../formats/text/search-encodings.ts";
import { hasCode, invalid } from "../../fs/errors.ts";
import { LIMITS } from "../../fs/limits.ts";
import type { FileInfo, WorkspaceFs } from "../../fs/types.ts";
import { escapeLiteral, inAnyForm } from "../../search/query.ts";
import { existing } from "../look-alike.ts";
import { defineTool, fitting, flag, plural, sentences, text, whole } from "../tool.ts";

const MOST_ENTRIES = 1000;
const MATCHES = 100;
/** Shown in a tree, but not opened. */
const BULKY = new Set([".git", "node_modules"]);

function label({ type, size, target }: Pick<FileInfo, "size" | "target"> & { type: string }, name: string): string {
  return type === "directory" ? `${name}/` : target === undefined ? `${name} (${size} B)` : `${name} -> ${target}`;
}

async function* treeOf(fs: WorkspaceFs, dir: string, depth: number, most: number, prefix = ""): AsyncGenerator<string> {
  for (const info of await fs.readDir(dir, { limit: most })) {
    yield label(info, prefix + info.name);
    if (info.type === "directory" && depth > 1 && !BULKY.has(info.name))
      yield* treeOf(fs, info.path, depth - 1, most, `${prefix}${info.name}/`);
  }
}

/** At least the first `most` entries, if there are as many. */
async function entriesOf(fs: WorkspaceFs, top: FileInfo, depth: number, most: number): Promise<string[]> {
  if (top.type !== "directory") {
    if (!/\.(zip|tar|tgz|tar\.gz)$/i.test(top.name)) return [label(top, top.name)];
    return (await listArchive(fs, top.path)).map((member) => label(member, member.path));
  }
  const entries: string[] = [];
  for await (const entry of treeOf(fs, top.path, depth, most)) {
    entries.push(entry);
    if (entries.length === most) break;
  }
  return entries;
}

export const list = defineTool(
  "reads",
  "List a folder, as a tree if depth is over 1, or the members of a zip or tar file.",
  { path: text.optional(), depth: whole, offset: whole.describe("Entries to skip") },
  async ({ fs, maxBytes }, { path = "/", depth = 1, offset = 0 }) => {
    const top = await existing(fs, path);
    const all = await entriesOf(fs, top, depth, offset + MOST_ENTRIES + 1);
    const { items: entries } = fitting(all.slice(offset, offset + MOST_ENTRIES), maxBytes);
    const truncated = offset + entries.length < all.length;
    const more = truncated ? ` Cut short: continue with offset ${offset + entries.length}.` : "";
    return { data: { path: top.path, entries, truncated }, message: `${plural(entries.length, "entry")}.${more}` };
  },
);

export const glob = defineTool(
  "reads",
  "Find paths by pattern, such as src/**/*.{ts,tsx}.",
  { pattern: text },
  async ({ fs, maxBytes }, { pattern }) => {
    const found = await fs.glob(pattern, { limit: MOST_ENTRIES + 1 });
    const { items: paths } = fitting(
      found.slice(0, MOST_ENTRIES).map(({ path, type }) => (type === "directory" ? `${path}/` : path)),
      maxBytes,
    );
    const truncated = paths.length < found.length;
    const message = sentences(
      `${plural(paths.length, "path")}.`,
      truncated && "Cut short: narrow the pattern.",
      found.length === 0 && !pattern.includes("**") && "Start with **/ to look in every folder.",
    );
    return { data: { paths, truncated }, message };
  },
);

export const grep = defineTool(
  "reads",
  "Search the text of files, in any encoding, line by line.",
  {
    pattern: text.describe("A regular expression (RE2)"),
    path: text.optional().describe("File or folder"),
    include: text.optional().describe("Glob, such as *.ts"),
    literal: flag,
    ignoreCase: flag,
    context: whole.describe("Lines around each match"),
    limit: whole,
  },
  async ({ fs, maxBytes }, { pattern: given, path = "/", include, literal, ignoreCase, context = 0, limit }) => {
    const maxMatches = Math.min(limit || MATCHES, LIMITS.searchMatches);
    const isPlain = literal || escapeLiteral(given) === given;
    // Plain text takes the quicker, literal search, unless its accents could be stored in two ways.
    const pattern = isPlain && inAnyForm(given) !== given ? inAnyForm(escapeLiteral(given)) : given;
    const options = { regex: !isPlain || pattern !== given, caseSensitive: !ignoreCase };
    const top = await existing(fs, path);
    const search = searchAnyEncoding(fs, pattern, {
      ...options,
      path: top.path,
      include,
      exclude: ".git",
      context: Math.min(context, LIMITS.searchContext),
      maxMatches,
    });
    const result = await search.catch((error) => {
      if (!hasCode(error, "EINVAL") || !options.regex) throw error;
      throw invalid(error.reason, "", "Escape special characters, or pass literal: true.");
    });
    const { items: matches } = fitting(result.matches, maxBytes);
    const truncated = result.truncated || matches.length < result.matches.length;
    const unread = result.skipped.filter(({ reason }) => reason !== "binary" || top.type === "file");
    const message = sentences(
      `${plural(matches.length, "match")}.`,
      truncated && "Cut short: narrow the search, or raise limit.",
      matches.length === 0 && /\n|\\n/.test(given) && "A match cannot span lines: search for one, with context.",
      unread.length > 0 && `${plural(unread.length, "file")} could not be searched; see skipped.`,
      result.skipped.length > unread.length &&
        `Left out ${plural(result.skipped.length - unread.length, "binary file")}.`,
    );
    return {
      data: { matches, truncated, skipped: fitting(unread, maxBytes / 10).items },
      message,
    };
  },
);

export const usage = defineTool(
  "reads",
  "How much is stored, and the limits that apply.",
  {},
  async ({ fs, maxBytes }) => {
    const { fileCount, directoryCount, totalBytes, limits } = await fs.getWorkspaceInfo();
    const all = {
      maxFileBytes: LIMITS.fileBytes,
      ...limits,
      maxEditableBytes: LIMITS.inMemoryBytes,
      maxOutputBytes: maxBytes,
    };
    return {
      data: { fileCount, directoryCount, totalBytes, limits: all },
      message: `${plural(fileCount, "file")}, ${plural(totalBytes, "byte")}.`,
    };
  },
);
