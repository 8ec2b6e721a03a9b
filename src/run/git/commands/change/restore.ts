import { invalid } from "../../../../fs/errors.ts";
import { contentOf } from "../../diff/content.ts";
import { strategyOf } from "../../merge/commit-merge.ts";
import { mergeWithMarkers } from "../../merge/markers.ts";
import { Refusal } from "../../refusal.ts";
import { hashBlob } from "../../repo/objects.ts";
import { tipOf } from "../../repo/refs.ts";
import type { Repository } from "../../repo/repository.ts";
import { treeNamed } from "../../repo/revisions.ts";
import { filesIn, same } from "../../repo/trees.ts";
import { type Flags, type Invocation, operandsOf, type Subcommand } from "../../subcommand.ts";
import { Pathspec } from "../../worktree/pathspec.ts";
import { applyToIndex, type Change, changesTo } from "../../worktree/stage.ts";
import { isTracked, type Row, survey } from "../../worktree/survey.ts";
import { applyChanges, applyToFiles } from "../../worktree/update.ts";
import { knownRows } from "../operands.ts";

interface Restore {
  /** A revision; the index by default. */
  source: string | undefined;
  toIndex: boolean;
  toFiles: boolean;
  /** Files that the source lacks are left alone, as `checkout` leaves them. */
  overlays: boolean;
}

function versionInIndex(row: Row, flags: Flags): Change {
  const { filepath, conflict, stage, work, isIntended } = row;
  // A file that is only marked with `add -N` has no content in the index to go back to.
  if (!conflict) return { ...row, want: isIntended ? work : stage };
  const side = flags.last("ours", "theirs");
  const want = side && conflict[side === "ours" ? 1 : 2];
  if (want) return { ...row, want };
  throw new Refusal(
    `error: path '${filepath}' ${side ? `does not have ${side === "ours" ? "our" : "their"} version` : "is unmerged"}`,
  );
}

/** `--merge`: the file with its conflict markers again. */
async function withMarkers(repo: Repository, row: Row): Promise<Change> {
  const [base, ours, theirs] = row.conflict ?? [];
  if (!ours || !theirs) throw new Refusal(`error: path '${row.filepath}' does not have necessary versions`);
  const contents = {
    base: await contentOf(repo, base),
    ours: await contentOf(repo, ours),
    theirs: await contentOf(repo, theirs),
  };
  const labels = { base: "base", ours: "ours", theirs: "theirs" };
  const content = mergeWithMarkers(contents, { ...strategyOf(repo), labels })?.bytes ?? contents.ours;
  return { ...row, want: { oid: hashBlob(content), mode: ours.mode }, content };
}

async function changesFor(
  repo: Repository,
  flags: Flags,
  paths: Pathspec,
  { source, overlays }: Restore,
): Promise<Change[]> {
  const rows = await survey(repo);
  if (source === undefined) {
    const known = knownRows(paths, rows.filter(isTracked));
    return Promise.all(
      known.map((row) => (row.conflict && flags.has("merge") ? withMarkers(repo, row) : versionInIndex(row, flags))),
    );
  }
  if (flags.last("ours", "theirs", "merge"))
    throw invalid("--ours, --theirs and --merge cannot be used with a revision");
  const isUnborn = source === "HEAD" && !(await tipOf(repo));
  const changes = changesTo(rows, await filesIn(repo, isUnborn ? undefined : await treeNamed(repo, source)));
  return knownRows(
    paths,
    changes.filter((row) => row.want || (!overlays && isTracked(row))),
  );
}

/** Gives the number of files that were written. */
export async function restorePaths(call: Invocation, given: string[], options: Restore): Promise<number> {
  const { repo } = call;
  const changes = await changesFor(repo, call, new Pathspec(repo, given), options);
  const edited = changes.filter(({ want, work }) => !same(want, work));
  const differing = changes.filter(
    ({ want, work, stage, conflict }) => conflict || !same(want, work) || !same(want, stage),
  );
  if (!options.toFiles) await applyToIndex(repo, differing);
  else if (options.toIndex) await applyChanges(repo, differing);
  else await applyToFiles(repo, edited);
  return edited.length;
}

async function run(call: Invocation): Promise<void> {
  const { has, get } = call;
  if (operandsOf(call).length === 0) throw invalid("you must specify path(s) to restore");
  const source = get("source") ?? (has("staged") ? "HEAD" : undefined);
  await restorePaths(call, operandsOf(call), {
    source,
    toIndex: has("staged"),
    toFiles: has("worktree") || !has("staged"),
    overlays: false,
  });
}

export const restore: Subcommand = { flags: "staged|S worktree|W source|s= ours theirs merge|m", run };
