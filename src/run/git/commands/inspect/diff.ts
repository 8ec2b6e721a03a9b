import { invalid } from "../../../../fs/errors.ts";
import { resolvePath } from "../../../../fs/paths.ts";
import { byPath, changesBetween, type FileChange, treeChanges } from "../../diff/changes.ts";
import { problemsIn } from "../../diff/check.ts";
import { combinedPatch } from "../../diff/combined.ts";
import { contentOf, type Side } from "../../diff/content.ts";
import { compare } from "../../diff/patch.ts";
import { DIFF_FLAGS, type ReportOptions, report, reportOptions, selectChanges } from "../../diff/report.ts";
import { statsOf } from "../../diff/stat.ts";
import { mergeBases } from "../../log/ancestry.ts";
import { Refusal } from "../../refusal.ts";
import { hashBlob } from "../../repo/objects.ts";
import type { Repository } from "../../repo/repository.ts";
import { commitOf, objectOf, peel, rangeOf, treeNamed } from "../../repo/revisions.ts";
import { filesIn, PLAIN, same } from "../../repo/trees.ts";
import { type Invocation, operandsOf, type Subcommand } from "../../subcommand.ts";
import { rememberHashes } from "../../worktree/hash-cache.ts";
import { filepathOf, Pathspec } from "../../worktree/pathspec.ts";
import { filesFrom, isTracked, type Row, survey, workingFile } from "../../worktree/survey.ts";
import { revisionsAndPaths } from "../operands.ts";

const STAGES = ["base", "ours", "theirs"];

/** The trees to compare: none, one or two. */
async function treesOf({ repo, has }: Invocation, revisions: string[]): Promise<string[]> {
  const range = rangeOf(revisions[0]);
  if (revisions.length > (range ? 1 : 2)) throw invalid("diff takes two revisions at most");
  const ends = range ? [range.left, range.right] : [...revisions];
  if (range?.isSymmetric || has("merge-base")) {
    const [left = "HEAD", right = "HEAD"] = ends;
    const [base] = await mergeBases(repo, [await commitOf(repo, left)], [await commitOf(repo, right)]);
    if (!base) throw invalid(`${left} and ${right} have no commit in common`);
    ends[0] = base;
  }
  return Promise.all(ends.map((revision) => treeNamed(repo, revision)));
}

/** Against the index, a conflict is listed as unmerged, and then by how the file differs from our side. */
async function workingChanges(
  { repo, has, last }: Invocation,
  rows: Row[],
  base: string | undefined,
  paths: Pathspec,
): Promise<FileChange[]> {
  const side = STAGES.indexOf(last(...STAGES) ?? "ours");
  const recorded = filesFrom(rows, (row) => (has("cached") ? row.head : (row.stage ?? row.conflict?.[side])));
  const from = base ? new Map([...(await filesIn(repo, base))].filter(([path]) => paths.matches(path))) : recorded;
  const to = filesFrom(rows, (row) => (has("cached") ? row.stage : isTracked(row) && row.work));
  const unmerged = rows.filter(({ conflict }) => conflict && (has("cached") || !base));
  for (const { filepath, conflict } of unmerged)
    if (has("cached") || !conflict?.[side]) for (const files of [from, to]) files.delete(filepath);
  return [...unmerged.map(({ filepath }) => ({ path: filepath, isUnmerged: true })), ...changesBetween(from, to)].sort(
    byPath,
  );
}

async function looseFile(repo: Repository, given: string): Promise<Side | undefined> {
  if (given === "/dev/null") return undefined;
  const side = await workingFile({ ...repo, dir: "/" }, resolvePath(repo.cwd, given).slice(1));
  if (!side) throw new Refusal(`error: Could not access '${given}' as a file`);
  return { ...side, oid: hashBlob(await contentOf(repo, side)) };
}

async function betweenFiles(call: Invocation): Promise<FileChange[]> {
  const [left, right, ...more] = operandsOf(call);
  if (!left || !right || more.length > 0)
    throw new Refusal("usage: git diff --no-index [<options>] <path> <path>", 129);
  const [from, to] = [await looseFile(call.repo, left), await looseFile(call.repo, right)];
  const [path, otherPath] = [to ? right : left, from && to ? left : undefined].map((name) => name?.replace(/^\//, ""));
  return same(from, to) ? [] : [{ path: path as string, otherPath, from, to }];
}

/** `a:path b:path` compares two stored files. */
async function betweenBlobs(repo: Repository, revisions: string[]): Promise<FileChange[] | undefined> {
  const sides = [];
  for (const revision of revisions.length === 2 ? revisions : []) {
    const oid = revision.includes(":") && (await objectOf(repo, revision));
    if (oid && (await peel(repo, oid, "blob")))
      sides.push({ oid, mode: PLAIN, path: revision.replace(/^(:\d|[^:]*):/, "") });
  }
  const [from, to] = sides;
  if (!from || !to) return undefined;
  return same(from, to) ? [] : [{ path: to.path, otherPath: from.path, from, to }];
}

/** `-R` swaps the sides, and `--relative` keeps to the working directory, which it leaves out of the names. */
function adjusted({ repo, has }: Invocation, found: FileChange[]): FileChange[] {
  const prefix = has("relative") ? filepathOf(repo, ".").replace(/(?<=.)$/, "/") : "";
  const changes = found
    .filter(({ path }) => path.startsWith(prefix))
    .map((change) => ({ ...change, path: change.path.slice(prefix.length) }));
  return has("R") ? changes.map((change) => ({ ...change, from: change.to, to: change.from })) : changes;
}

async function show(call: Invocation, found: FileChange[], rows: Row[], options: ReportOptions): Promise<number> {
  const { repo, has, print } = call;
  const changes = await selectChanges(repo, adjusted(call, found), options);
  const differs = (options.keyOf ? await statsOf(repo, changes, options) : changes).length > 0;
  const status = differs && ["quiet", "exit-code", "no-index"].some(has) ? 1 : 0;
  if (has("quiet")) return status;
  if (has("check")) {
    let problems = "";
    for (const change of changes) problems += problemsIn(change.path, await compare(repo, change, options));
    print(problems);
    return status | (problems ? 2 : 0);
  }
  const isOnlyPatch = options.formats.size === 1 && options.formats.has("patch") && ![...STAGES, "relative"].some(has);
  const twoSided = rows.filter(({ conflict }) => isOnlyPatch && conflict?.[1] && conflict[2]);
  for (const { filepath, conflict, work } of twoSided)
    print(await combinedPatch(repo, filepath, conflict?.slice(1) ?? [], work, options.context));
  print(
    await report(
      repo,
      changes.filter(({ path }) => !twoSided.some(({ filepath }) => filepath === path)),
      options,
    ),
  );
  return status;
}

async function run(call: Invocation): Promise<number> {
  const { repo, has } = call;
  const options = reportOptions(repo, call, "patch");
  if (has("R")) options.prefixes = [options.prefixes[1], options.prefixes[0]];
  if (has("no-index")) return show(call, await betweenFiles(call), [], options);
  const given = await revisionsAndPaths(call);
  const blobs = await betweenBlobs(repo, given.revisions);
  if (blobs) return show(call, blobs, [], options);
  const [paths, [base, other]] = [new Pathspec(repo, given.paths), await treesOf(call, given.revisions)];
  if (other && has("cached")) throw invalid("--cached takes one revision at most");
  if (other) return show(call, await treeChanges(repo, base, other, paths), [], options);
  const rows = paths.select(await survey(repo));
  await rememberHashes(repo);
  return show(call, await workingChanges(call, rows, base, paths), base || has("cached") ? [] : rows, options);
}

async function runDiffIndex(call: Invocation): Promise<number> {
  const { formats } = reportOptions(call.repo, call);
  if (formats.has("raw") || (formats.size === 0 && !call.has("quiet")))
    throw invalid("diff-index needs --quiet, or a format such as --name-status");
  if (call.words.length === 0) throw invalid("diff-index needs a revision");
  return run({ ...call, has: (name) => name === "no-renames" || call.has(name) });
}

export const diff: Subcommand = {
  flags: `${DIFF_FLAGS} ${STAGES.join(" ")} cached|staged exit-code check R relative merge-base no-index`,
  run,
};
export const diffIndex: Subcommand = { flags: `${DIFF_FLAGS} cached exit-code check`, run: runDiffIndex };
