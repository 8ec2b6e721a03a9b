import { type LineEdit, lineEdits, type Range } from "../../shared/line-edits.ts";

export const TREES = ["base", "workspace", "fork"] as const;
export type Tree = (typeof TREES)[number];

/** Lines of the base that at least one side has changed, and what each side has in their place. */
export interface Region extends Record<Tree, Range> {
  changedBy: "workspace" | "fork" | "both alike" | "both";
}

/** As in a merge, edits that only touch belong to one region. */
export function regionsOf(lines: Record<Tree, string[]>): Region[] {
  const editsOf = (side: "workspace" | "fork") => lineEdits(lines.base, lines[side]).map((edit) => ({ ...edit, side }));
  const groups: { end: number; edits: (LineEdit & { side: Tree })[] }[] = [];
  for (const edit of [...editsOf("workspace"), ...editsOf("fork")].sort((a, b) => a.before[0] - b.before[0])) {
    const last = groups.at(-1);
    if (last && edit.before[0] <= last.end) {
      last.end = Math.max(last.end, edit.before[1]);
      last.edits.push(edit);
    } else groups.push({ end: edit.before[1], edits: [edit] });
  }

  const shifts = { base: 0, workspace: 0, fork: 0 };
  return groups.map(({ end, edits }) => {
    const [start, earlier] = [edits[0]?.before[0] ?? 0, { ...shifts }];
    for (const { side, before, after } of edits) shifts[side] = after[1] - before[1];
    const rangeIn = (tree: Tree): Range => [start + earlier[tree], end + shifts[tree]];
    const textIn = (tree: Tree) => lines[tree].slice(...rangeIn(tree)).join("");
    const lacks = (tree: Tree) => edits.every(({ side }) => side !== tree);
    const both = textIn("workspace") === textIn("fork") ? "both alike" : "both";
    const changedBy = lacks("fork") ? "workspace" : lacks("workspace") ? "fork" : both;
    return { base: rangeIn("base"), workspace: rangeIn("workspace"), fork: rangeIn("fork"), changedBy };
  });
}

export const hasMarkers = (text: string) => /^\ufeff?(<{7} workspace|>{7} fork)\r?$/m.test(text);

/** The changes of both sides, with conflict markers like git's where they clash. */
export function mergeWithMarkers(lines: Record<Tree, string[]>, ending: string): string {
  let [text, done] = ["", 0];
  for (const region of regionsOf(lines)) {
    const textIn = (tree: Tree) => lines[tree].slice(...region[tree]).join("");
    const linesIn = (tree: Tree) => (/[^\n]$/.test(textIn(tree)) ? textIn(tree) + ending : textIn(tree));
    text += lines.base.slice(done, region.base[0]).join("");
    done = region.base[1];
    if (region.changedBy !== "both") text += textIn(region.changedBy === "fork" ? "fork" : "workspace");
    else
      text += `<<<<<<< workspace${ending}${linesIn("workspace")}=======${ending}${linesIn("fork")}>>>>>>> fork${ending}`;
  }
  return text + lines.base.slice(done).join("");
}
