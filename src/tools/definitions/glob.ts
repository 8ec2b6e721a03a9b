import { invalid, WorkspaceError } from "../../fs/errors.ts";
import { byPath } from "../../fs/listing.ts";
import type { FileInfo } from "../../fs/types.ts";
import { GlobPattern } from "../../search/glob-pattern.ts";
import { existing } from "../look-alike.ts";
import { globsIn, LeftOut, namesIn, SELECTING } from "../selection.ts";
import { defineTool, fitting, plural, sentences, text } from "../tool.ts";
import { walk } from "../walk.ts";

const MOST_PATHS = 1000;

export const glob = defineTool(
  "reads",
  "Find paths by pattern, such as src/**/*.{ts,tsx}. Like list and grep, it skips what .gitignore names.",
  { pattern: text, path: text.optional().describe("Folder"), ...SELECTING },
  async (context, { pattern, path = "/", exclude, includeIgnored = false }) => {
    const top = await existing(context.fs, path);
    if (top.type !== "directory") throw new WorkspaceError("ENOTDIR", top.path, { hint: "Give its folder as path." });
    if (top.path !== "/" && pattern.startsWith("../")) {
      throw invalid("the pattern leads out of path", top.path, "Give a folder further up as path.");
    }
    const { globs, negated } = globsIn(pattern, top.path);
    const excluded = GlobPattern.of([...negated, ...globsIn(exclude, top.path).globs], true);
    const wanted = GlobPattern.of(globs.length === 0 && negated.length > 0 ? "**" : globs);
    const leftOut = new LeftOut(top.path);
    let found: FileInfo[] = [];
    for await (const visit of walk(context, top.path, { wanted, excluded, named: namesIn(globs), includeIgnored })) {
      if (!leftOut.takes(visit)) found.push(visit.info);
      // Memory follows the limit, and not the tree.
      if (found.length > 4 * MOST_PATHS) found = found.sort(byPath).slice(0, MOST_PATHS + 1);
    }
    const first = found.sort(byPath).slice(0, MOST_PATHS);
    const labels = first.map(({ path, type }) => (type === "directory" ? `${path}/` : path));
    const { items: paths } = fitting(labels, context.maxBytes);
    const truncated = paths.length < found.length;
    const message = sentences(
      `${plural(paths.length, "path")}${top.path === "/" ? "" : ` in ${top.path}`}.`,
      truncated && "Cut short: narrow the pattern.",
      found.length === 0 && !pattern.includes("**") && "Start with **/ to look in every folder.",
      leftOut.note,
    );
    return { data: { paths, truncated }, message };
  },
);
