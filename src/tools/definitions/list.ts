import { listArchive } from "../../formats/archive/read.ts";
import { rebase } from "../../fs/paths.ts";
import type { FileInfo } from "../../fs/types.ts";
import { GlobPattern } from "../../search/glob-pattern.ts";
import { existing } from "../look-alike.ts";
import { globsIn, LeftOut, SELECTING } from "../selection.ts";
import { type Context, defineTool, fitting, plural, sentences, text, whole } from "../tool.ts";
import { type Selection, walk } from "../walk.ts";

const MOST_ENTRIES = 1000;
/** Shown in a tree, but not opened, even where no rule ignores them. */
const BULKY = new Set([".git", "node_modules"]);

function label({ type, size, target }: Pick<FileInfo, "size" | "target"> & { type: string }, name: string): string {
  return type === "directory" ? `${name}/` : target === undefined ? `${name} (${size} B)` : `${name} -> ${target}`;
}

/** At least the first `most` entries, if there are as many. */
async function entriesOf(context: Context, top: FileInfo, selection: Selection, leftOut: LeftOut, most: number) {
  if (top.type !== "directory") {
    if (!/\.(zip|tar|tgz|tar\.gz)$/i.test(top.name)) return [label(top, top.name)];
    const members = await listArchive(context.fs, top.path);
    return members
      .filter(({ path, type }) => !selection.excluded.covers(`/${path}`, type === "directory"))
      .map((member) => label(member, member.path));
  }
  const entries: string[] = [];
  for await (const visit of walk(context, top.path, selection)) {
    if (!leftOut.takes(visit)) entries.push(label(visit.info, rebase(visit.info.path, top.path, "/").slice(1)));
    if (entries.length === most) break;
  }
  return entries;
}

export const list = defineTool(
  "reads",
  "List a folder, as a tree if depth is over 1, or the members of a zip or tar file.",
  { path: text.optional(), depth: whole, offset: whole.describe("Entries to skip"), ...SELECTING },
  async (context, { path = "/", depth = 1, offset = 0, exclude, includeIgnored = false }) => {
    const top = await existing(context.fs, path);
    const selection: Selection = {
      excluded: GlobPattern.of(globsIn(exclude, top.path).globs, true),
      named: new Set([".git"]),
      includeIgnored,
      enters: ({ name }, level) => level <= depth && (includeIgnored ? name !== ".git" : !BULKY.has(name)),
    };
    const leftOut = new LeftOut(top.path);
    const all = await entriesOf(context, top, selection, leftOut, offset + MOST_ENTRIES + 1);
    const { items: entries } = fitting(all.slice(offset, offset + MOST_ENTRIES), context.maxBytes);
    const truncated = offset + entries.length < all.length;
    const message = sentences(
      `${plural(entries.length, "entry")}.`,
      truncated && `Cut short: continue with offset ${offset + entries.length}.`,
      leftOut.note,
    );
    return { data: { path: top.path, entries, truncated }, message };
  },
);
