import { listArchive } from "../../formats/archive/read.ts";
import type { FileInfo, WorkspaceFs } from "../../fs/types.ts";
import { existing } from "../look-alike.ts";
import { defineTool, fitting, plural, text, whole } from "../tool.ts";

const MOST_ENTRIES = 1000;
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
