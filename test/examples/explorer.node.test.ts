import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { mergeWithMarkers } from "../../examples/explorer/app/text/three-way.ts";
import { lineEdits } from "../../examples/explorer/shared/line-edits.ts";

const SEED = 19;

function applied(before, after) {
  const lines = [...before];
  for (const edit of lineEdits(before, after).toReversed())
    lines.splice(edit.before[0], edit.before[1] - edit.before[0], ...after.slice(...edit.after));
  return lines;
}

test("the edits that a review shows lead from the old lines to the new", () => {
  const lines = fc.array(fc.constantFrom(..."abcdefg"), { maxLength: 20 });
  fc.assert(
    fc.property(lines, lines, (before, after) => void expect(applied(before, after)).toEqual(after)),
    { seed: SEED, numRuns: 1000 },
  );
});

test("they still do when there are too many to search for", () => {
  const before = Array.from({ length: 3000 }, (_, i) => `${i}`);
  const after = ["0", ...before.slice(1, -1).toReversed(), "2999"];
  expect(lineEdits(before, after)).toEqual([{ before: [1, 2999], after: [1, 2999] }]);
});

test("the text to settle a conflict from is what git merge-file gives", () => {
  const cwd = mkdtempSync(join(tmpdir(), "three-way-"));
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  const base = Array.from({ length: 10 }, (_, i) => `line ${i}\n`);
  const fates = fc.array(fc.constantFrom("keep", "keep", "keep", "keep", "drop", "change", "add"), {
    minLength: 10,
    maxLength: 10,
  });
  const edited = (fates, by) =>
    base.flatMap(
      (line, at) => ({ keep: [line], drop: [], change: [`${by} ${at}\n`], add: [line, `${by} ${at}\n`] })[fates[at]],
    );
  fc.assert(
    fc.property(fates, fates, (ours, theirs) => {
      const lines = { base, workspace: edited(ours, "ours"), fork: edited(theirs, "theirs") };
      for (const [name, text] of Object.entries(lines)) writeFileSync(join(cwd, name), text.join(""));
      // With --diff3, git neither joins conflicts that lie close together nor trims them. The base's part is cut out.
      const env = { PATH: process.env.PATH, HOME: cwd };
      const git = spawnSync("git", ["merge-file", "-p", "--diff3", "workspace", "base", "fork"], {
        cwd,
        env,
        encoding: "utf8",
      });
      expect(mergeWithMarkers(lines, "\n")).toBe(git.stdout.replace(/^\|{7} base\n[^=]*/gm, ""));
    }),
    { seed: SEED, numRuns: 100 },
  );
});
