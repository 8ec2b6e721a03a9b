import type { Conflict } from "durable-workspace";
import { Check, Pencil } from "lucide-react";
import { useMemo } from "react";
import { splitLines } from "../../shared/line-edits.ts";
import type { ChangedFile, Side } from "../../shared/review.ts";
import { refresh } from "../state/connection.ts";
import { bomOf, lineEndingOf } from "../text/code.tsx";
import { isPicture, Picture, textsOf } from "../text/comparison.tsx";
import { mergeWithMarkers, TREES, type Tree } from "../text/three-way.ts";
import { formatSize, plural } from "../ui/format.ts";
import { type Contents, sidesOf } from "./contents.ts";
import { type Notes, note, type Resolution, resolutionOf } from "./progress.ts";
import { ResultEditor } from "./result-editor.tsx";
import { ThreeSides, TITLES } from "./three-sides.tsx";

const CAUSES: Record<Conflict["kind"], string> = {
  content: "The workspace and the fork both changed this file.",
  attributes: "The workspace and the fork gave this different modes or metadata.",
  created: "The workspace and the fork each put something at this path.",
  renamed: "The workspace and the fork moved this to different places.",
  type: "The workspace and the fork put different kinds of thing at this path.",
  "deleted-in-fork": "The fork deleted this or its folder, and the workspace changed, moved or added it.",
  "deleted-in-workspace": "The workspace deleted this or its folder, and the fork changed, moved or added it.",
};

interface Props {
  fork: string;
  file: ChangedFile;
  kind: Conflict["kind"];
  notes: Notes | undefined;
  contents: Contents;
}

function summaryOf(tree: Tree, side: Side | null, { path, base, conflict }: ChangedFile): string {
  if (!side) return tree === "base" ? "Did not exist" : "Deleted";
  const held = tree === "workspace" ? Object.keys(conflict?.versions ?? {}).length - 1 : 0;
  const directory = held > 0 ? `A folder of ${plural(held, "item")}` : "A folder";
  const what = { file: formatSize(side.size), directory, symlink: `A symlink to ${side.target}` }[side.type];
  const hasNewMode = conflict?.kind === "attributes" || (base && side.mode !== base.mode);
  const hasNewPath = conflict?.kind === "renamed" || side.path !== path;
  return [what, hasNewPath && side.path, hasNewMode && `mode ${side.mode.toString(8)}`].filter(Boolean).join(" · ");
}

/** The text to start editing from: both sides' changes, or the file of the one side that still has it. */
function proposal({ workspace, fork }: Contents, texts: Record<Tree, string>): string {
  if (!workspace || !fork) return workspace ? texts.workspace : texts.fork;
  const linesIn = (tree: Tree) => splitLines(texts[tree].slice(bomOf(texts[tree]).length));
  const lines = { base: linesIn("base"), workspace: linesIn("workspace"), fork: linesIn("fork") };
  const bom = bomOf(bomOf(texts.workspace) === bomOf(texts.base) ? texts.fork : texts.workspace);
  const ending = lineEndingOf([texts.workspace, texts.fork].find((text) => text.includes("\n")) ?? texts.base);
  return bom + mergeWithMarkers(lines, ending);
}

function verdictOf(resolution: Resolution): string {
  if (typeof resolution === "object") return "Settled: the merge will write your text.";
  return `Settled: the merge will keep the ${resolution}’s side, and drop the other’s changes.`;
}

export function ConflictView({ fork, file, kind, notes, contents }: Props) {
  const sides = sidesOf(file);
  const decoded = useMemo(() => textsOf(TREES.map((tree) => contents[tree])), [contents]);
  const [base = "", workspace = "", forked = ""] = decoded?.map(({ text }) => text) ?? [];
  const texts = { base, workspace, fork: forked };
  const areFiles = TREES.every((tree) => (sides[tree]?.type ?? "file") === "file");
  const isAboutText = decoded && areFiles && kind !== "renamed" && kind !== "attributes";
  // The editor writes UTF-8, which would change bytes that nobody meant to change.
  const otherEncoding = decoded?.find(({ encoding }) => encoding !== "utf-8")?.encoding;
  const [resolution, typed] = [resolutionOf(file, notes), notes?.typed];
  const isEditing = typed && typeof resolution !== "string";

  const update = (change: Notes) => note(fork, [file], () => change);
  function settle(how: Resolution | undefined): void {
    update({ settled: how && { path: file.path, resolution: how, at: contents.of } });
    refresh();
  }
  const edit = (text: string, at: string) => update({ typed: { text, at }, settled: undefined });
  const startOver = () => edit(proposal(contents, texts), contents.of);

  return (
    <>
      <div className={resolution ? "banner settled" : "banner"}>
        <span>
          {resolution ? verdictOf(resolution) : CAUSES[kind]}
          {!resolution && notes?.settled && " It has changed since you settled it, so settle it again."}
          {!resolution && otherEncoding && ` It is not UTF-8 (read as ${otherEncoding}), so it cannot be edited here.`}
        </span>
        {isAboutText && !otherEncoding && !isEditing && (
          <button type="button" onClick={() => (typed ? edit(typed.text, typed.at) : startOver())}>
            <Pencil /> Combine them
          </button>
        )}
      </div>
      <div className="sides heads">
        {TREES.map((tree) => (
          <div key={tree}>
            <div>
              <h3>{TITLES[tree]}</h3>
              <small>{summaryOf(tree, sides[tree], file)}</small>
            </div>
            {tree !== "base" && (
              <button
                type="button"
                aria-label={`Keep the ${tree}’s side`}
                aria-pressed={resolution === tree}
                onClick={() => settle(resolution === tree ? undefined : tree)}
              >
                {resolution === tree && <Check />} Keep this side
              </button>
            )}
            {contents[tree] && isPicture(contents[tree]) && <Picture content={contents[tree]} label={TITLES[tree]} />}
          </div>
        ))}
      </div>
      {decoded && <ThreeSides name={file.path} {...texts} />}
      {isEditing && (
        <ResultEditor
          name={file.path}
          text={typed.text}
          isOutdated={typed.at !== contents.of}
          isInUse={resolution !== undefined}
          onChange={(text) => edit(text, typed.at)}
          onUse={() => settle({ content: typed.text })}
          onGoOn={() => edit(typed.text, contents.of)}
          onStartOver={startOver}
        />
      )}
    </>
  );
}
