import { escape as escapeGlob } from "minimatch";
import { rebase } from "../fs/paths.ts";
import type { FileInfo } from "../fs/types.ts";
import { GlobPattern } from "../search/glob-pattern.ts";
import { globsIn, LeftOut, namesIn } from "./selection.ts";
import { type Context, plural, sentences } from "./tool.ts";
import { walk } from "./walk.ts";

interface Asked {
  include?: string | undefined;
  exclude?: string | undefined;
  includeIgnored?: boolean | undefined;
}

/** The files to search, as options for `fs.search`, so that the search itself runs beside the data. */
interface Scope {
  include: string[];
  exclude: string[];
  isEmpty: boolean;
  /** What the model must know of the places that are not searched. */
  note: string;
}

const extensionOf = (name: string) => /\.\w+$/.exec(name)?.[0];
const isAscii = (glob: string) => /^\p{ASCII}*$/u.test(glob);

export async function scopeOf(context: Context, top: FileInfo, asked: Asked): Promise<Scope> {
  if (top.type === "file") return { include: [], exclude: [], isEmpty: false, note: "" };
  const { globs, negated } = globsIn(asked.include, top.path);
  const excludes = [...negated, ...globsIn(asked.exclude, top.path).globs];
  const named = namesIn(globs);
  const globOf = ({ path }: FileInfo) => escapeGlob(rebase(path, top.path, "/"), { magicalBraces: true });
  // `fs.search` compares names exactly, so files that a glob with an accent selects are named to it one by one.
  const byName = ![...globs, ...excludes].every(isAscii);

  const leftOut = new LeftOut(top.path);
  const [chosen, extensions] = [[] as string[], new Set<string | undefined>()];
  let [files, symlinks] = [0, 0];
  const visits = walk(context, top.path, {
    wanted: globs.length > 0 ? GlobPattern.of(globs, true) : undefined,
    isFilter: true,
    excluded: GlobPattern.of(excludes, true),
    named,
    includeIgnored: asked.includeIgnored ?? false,
    enters: ({ name }) => !!extensions.add(extensionOf(name)),
  });
  for await (const visit of visits) {
    if (leftOut.takes(visit)) continue;
    const { info } = visit;
    if (info.type === "symlink") symlinks++;
    if (info.type !== "file") continue;
    files++;
    extensions.add(extensionOf(info.name));
    if (byName) chosen.push(globOf(info));
  }

  // Thousands of ignored object files make one glob, as long as nothing that is searched ends as they do.
  const ignored = leftOut.ignored.map((info) => {
    const extension = info.type === "file" ? extensionOf(info.name) : undefined;
    return extension && !extensions.has(extension) ? `*${extension}` : globOf(info);
  });
  const filter = asked.include ? `include ${JSON.stringify(asked.include)} selects none` : "there is none to search";
  return {
    include: byName ? chosen : globs,
    exclude: [...new Set([...excludes, ...ignored, ...leftOut.unreadable.map(globOf)])],
    isEmpty: files === 0,
    note: sentences(
      files === 0 && `No file was searched: ${filter} in ${top.path}.`,
      leftOut.note,
      symlinks > 0 && `Did not follow ${plural(symlinks, "symlink")}.`,
    ),
  };
}
