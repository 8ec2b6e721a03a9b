import { diffLines } from "../../../search/line-diff.ts";
import { treeChanges } from "../diff/changes.ts";
import { linesIn } from "../diff/content.ts";
import { withRenames } from "../diff/renames.ts";
import { type Commit, readCommit } from "../repo/commits.ts";
import { readBlob } from "../repo/objects.ts";
import type { Repository } from "../repo/repository.ts";
import { entryAt, isRegular } from "../repo/trees.ts";
import { CommitQueue } from "./ancestry.ts";

/** Where a line was last changed. A line that is not committed has none. */
export interface Origin {
  commit: Commit;
  filepath: string;
}

/** From a line's number in some version of the file, to its number in the version that was asked about. */
type Suspects = [line: number, finalLine: number][];

/** Splits lines into those that `older` has too, renumbered for it, and those that it lacks. */
function traced(suspects: Suspects, older: string[], newer: string[]): { passed: Suspects; kept: Suspects } {
  const edits = diffLines(older, newer, { byIndent: true });
  const result = { passed: [] as Suspects, kept: [] as Suspects };
  let [next, shift] = [0, 0];
  for (const [line, finalLine] of suspects.toSorted(([a], [b]) => a - b)) {
    for (let edit = edits[next]; edit && edit.newEnd <= line; edit = edits[++next]) shift = edit.oldEnd - edit.newEnd;
    if (line >= (edits[next]?.newStart ?? Number.POSITIVE_INFINITY)) result.kept.push([line, finalLine]);
    else result.passed.push([line + shift, finalLine]);
  }
  return result;
}

/** The file in a parent commit, under the name that it had there. */
async function versionIn(repo: Repository, parent: Commit, { commit, filepath }: Origin) {
  const entry = await entryAt(repo, parent.tree, filepath);
  if (entry && isRegular(entry)) return { commit: parent, filepath, oid: entry.oid };
  const changes = (await treeChanges(repo, parent.tree, commit.tree)).filter(
    ({ path, to }) => !to || path === filepath,
  );
  const { oldPath, from } = (await withRenames(repo, changes)).find(({ path }) => path === filepath) ?? {};
  return oldPath && from ? { commit: parent, filepath: oldPath, oid: from.oid } : undefined;
}

/** The origin of each of `lines`, which are the file as it is in `start`, or as it has been edited since. */
export async function blame(
  repo: Repository,
  start: Origin & { oid: string },
  lines: string[],
  keyOf: (line: string) => string,
) {
  const origins: (Origin | undefined)[] = lines.map(() => undefined);
  const read = async (oid: string) => linesIn(await readBlob(repo, oid)).map(keyOf);
  const [queue, pending] = [new CommitQueue(), new Map<string, { version: typeof start; suspects: Suspects }[]>()];
  function pass(version: typeof start, suspects: Suspects): void {
    if (suspects.length === 0) return;
    const { oid } = version.commit;
    if (!pending.has(oid)) queue.add(version.commit);
    const waiting = pending.get(oid) ?? [];
    const twin = waiting.find((each) => each.version.filepath === version.filepath);
    if (twin) twin.suspects = twin.suspects.concat(suspects);
    else pending.set(oid, [...waiting, { version, suspects }]);
  }

  pass(
    start,
    traced(
      lines.map((_, line) => [line, line]),
      await read(start.oid),
      lines.map(keyOf),
    ).passed,
  );
  for (let commit = queue.take(); commit; commit = queue.take()) {
    const waiting = pending.get(commit.oid) ?? [];
    pending.delete(commit.oid);
    for (let { version, suspects } of waiting) {
      const earlier = [];
      for (const parent of commit.parents) earlier.push(await versionIn(repo, await readCommit(repo, parent), version));
      const unchanged = earlier.find((each) => each?.oid === version.oid);
      if (unchanged) {
        pass(unchanged, suspects);
        continue;
      }
      for (const older of earlier.filter((each) => each !== undefined)) {
        const { passed, kept } = traced(suspects, await read(older.oid), await read(version.oid));
        pass(older, passed);
        suspects = kept;
      }
      for (const [, finalLine] of suspects) origins[finalLine] = version;
    }
  }
  return origins;
}
