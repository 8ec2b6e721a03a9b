import { structuredPatch } from "diff";
import { useMemo } from "react";

const MOST_EDITS = 2000;
const KINDS: Record<string, string> = { "+": "added", "-": "removed", "\\": "remark" };

export const isPlainText = (text: string) => !text.includes("\0") && !text.includes("\ufffd");

export function Diff({ before, after }: { before: string; after: string }) {
  const isText = isPlainText(before) && isPlainText(after);
  const patch = useMemo(
    () =>
      isText ? structuredPatch("", "", before, after, "", "", { context: 3, maxEditLength: MOST_EDITS }) : undefined,
    [before, after, isText],
  );
  if (!patch)
    return <p className="hint">{isText ? "Too many differences to show." : "Not UTF-8 text, so there is no diff."}</p>;
  if (patch.hunks.length === 0) return <p className="hint">The text is the same.</p>;
  return (
    <div className="diff">
      {patch.hunks.flatMap(({ oldStart, lines }) => [
        <div key={oldStart} className="remark">
          Line {oldStart}
        </div>,
        ...[...lines.entries()].map(([at, line]) => (
          <div key={`${oldStart}.${at}`} className={KINDS[line[0] ?? ""]}>
            <span className="sign">{line[0]}</span>
            {line.slice(1)}
          </div>
        )),
      ])}
    </div>
  );
}
