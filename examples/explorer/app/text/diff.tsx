import { UnfoldVertical } from "lucide-react";
import { useMemo, useState } from "react";
import { type LineEdit, lineEdits } from "../../shared/line-edits.ts";
import { usePages } from "../ui/controls.tsx";
import { plural } from "../ui/format.ts";
import { Line, listingOf } from "./line.tsx";

const CONTEXT = 3;
const PAGE = 300;

/** `old` and `next` count lines from 0. In a changed row, the other side's number is that of its rival, if it has one. */
type Row =
  | { kind: "same" | "removed" | "added"; old?: number; next?: number }
  | { kind: "gap"; old: number; next: number; count: number };

/** `opened` has the first old line of each run of unchanged lines that the reader has unfolded. */
function rowsOf(edits: LineEdit[], oldLength: number, opened: number[]): Row[] {
  const rows: Row[] = [];
  let [old, next] = [0, 0];
  function addUnchanged(end: number, isFirst: boolean, isLast: boolean): void {
    const [gapStart, gapEnd] = [isFirst ? old : old + CONTEXT, isLast ? end : end - CONTEXT];
    while (old < end) {
      const count = old === gapStart && !opened.includes(old) ? Math.max(1, gapEnd - old) : 1;
      rows.push(count > 1 ? { kind: "gap", old, next, count } : { kind: "same", old, next });
      [old, next] = [old + count, next + count];
    }
  }
  for (const [index, { before, after }] of edits.entries()) {
    addUnchanged(before[0], index === 0, false);
    const within = (line: number, end: number) => (line < end ? line : undefined);
    for (let i = 0; old + i < before[1]; i++)
      rows.push({ kind: "removed", old: old + i, next: within(next + i, after[1]) });
    for (let i = 0; next + i < after[1]; i++)
      rows.push({ kind: "added", old: within(old + i, before[1]), next: next + i });
    [old, next] = [before[1], after[1]];
  }
  addUnchanged(oldLength, false, true);
  return rows;
}

/** `name` decides the colours. */
export function Diff({ name, before, after }: { name: string; before: string; after: string }) {
  const [opened, setOpened] = useState<number[]>([]);
  const was = useMemo(() => listingOf(name, before), [name, before]);
  const now = useMemo(() => listingOf(name, after), [name, after]);
  const edits = useMemo(() => lineEdits(was.lines, now.lines), [was, now]);
  const rows = useMemo(() => rowsOf(edits, was.lines.length, opened), [edits, was, opened]);
  const { shown, more } = usePages(rows, PAGE, "lines");
  if (edits.length === 0)
    return <p className="hint">{after === "" ? "The file is empty." : "The text is the same."}</p>;
  return (
    <div className="diff">
      {shown.map((row) => {
        const { kind, old = -1, next = -1 } = row;
        const key = `${kind} ${old} ${next}`;
        if (row.kind === "gap")
          return (
            <button key={key} type="button" className="more" onClick={() => setOpened([...opened, old])}>
              <UnfoldVertical /> {plural(row.count, "unchanged line")}
            </button>
          );
        return (
          <div key={key} className={`line ${kind}`}>
            <i>{kind !== "added" && old + 1}</i>
            <i>{kind !== "removed" && next + 1}</i>
            <b>{{ added: "+", removed: "−", same: "" }[row.kind]}</b>
            {kind === "removed" ? (
              <Line listing={was} at={old} rival={now.lines[next]} />
            ) : (
              <Line listing={now} at={next} rival={kind === "added" ? was.lines[old] : undefined} />
            )}
          </div>
        );
      })}
      {more}
    </div>
  );
}
