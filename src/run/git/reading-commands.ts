import { invalid } from "../../fs/errors.ts";
import { compareText } from "../../fs/paths.ts";
import { currentBranch, log } from "./local.ts";
import { patchOf, type Side } from "./patch.ts";
import {
  formatCommit,
  letterOf,
  lines,
  longStatus,
  quotedName,
  relativeTo,
  short,
  shortStatus,
  untrackedOf,
} from "./printing.ts";
import { commitOf, pathIn, type Repository, tipOf } from "./repository.ts";
import { mergeBaseOf, rangeOf, revisionsAndPaths } from "./revisions.ts";
import { type Invocation, pathsIn, type Subcommand } from "./subcommand.ts";
import { filesOf, type Row, same, selecting, survey } from "./survey.ts";

function selectionOf(call: Invocation, paths: string[]) {
  return selecting(call.repo, paths.length > 0 ? pathsIn(call, paths) : ["."]);
}

/** The commits to compare: none, one or two. */
async function endsOf(repo: Repository, revisions: string[]): Promise<string[]> {
  const range = rangeOf(revisions[0]);
  if (revisions.length > (range ? 1 : 2)) throw invalid("diff takes two revisions at most");
  if (!range) return revisions;
  return [range.isSymmetric ? await mergeBaseOf(repo, range.left, range.right) : range.left, range.right];
}

async function diff(call: Invocation) {
  const { repo, has } = call;
  const { revisions, paths } = await revisionsAndPaths(call);
  const ends = await endsOf(repo, revisions);
  const rows = ends.length < 2 ? await survey(repo) : [];
  const column = (pick: (row: Row) => Side) => new Map(rows.map((row) => [row.filepath, pick(row)]));
  const [base, other] = await Promise.all(ends.map(async (name) => filesOf(repo, await commitOf(repo, name))));
  const from = base ?? column((row) => (has("cached") ? row.head : row.stage));
  const to = other ?? column((row) => (has("cached") ? row.stage : row.stage && row.work));
  const changed = [...new Set([...from.keys(), ...to.keys()])]
    .filter(selectionOf(call, paths))
    .filter((filepath) => !same(from.get(filepath), to.get(filepath)))
    .sort(compareText);
  let stdout = "";
  for (const filepath of has("quiet") ? [] : changed) {
    if (has("name-only")) stdout += `${quotedName(filepath)}\n`;
    else if (has("name-status"))
      stdout += `${letterOf(from.get(filepath), to.get(filepath))}\t${quotedName(filepath)}\n`;
    else stdout += await patchOf(repo, filepath, from.get(filepath), to.get(filepath));
  }
  return { stdout, exitCode: changed.length > 0 && (has("quiet") || has("exit-code")) ? 1 : 0 };
}

async function status(call: Invocation): Promise<string> {
  const { repo, cwd, has } = call;
  const all = await survey(repo);
  const selects = selectionOf(call, [...call.words, ...call.paths]);
  const rows = all.filter(({ filepath }) => selects(filepath));
  const listing = call.get("untracked-files") ?? "normal";
  if (!["no", "normal", "all"].includes(listing)) throw invalid("--untracked-files must be no, normal or all");
  const untracked = listing === "no" ? [] : untrackedOf(rows, all, listing === "all");
  const nameOf = (filepath: string) => (has("porcelain") ? filepath : relativeTo(cwd, pathIn(repo, filepath)));
  const [branch, tip] = [await currentBranch(repo), await tipOf(repo)];
  if (has("short") || has("porcelain")) {
    return (has("branch") ? `## ${branch ?? "HEAD (no branch)"}\n` : "") + shortStatus(rows, untracked, nameOf);
  }
  const title = branch ? `On branch ${branch}` : `HEAD detached at ${short(tip)}`;
  return `${title}\n${tip ? "" : "\nNo commits yet\n\n"}${longStatus(rows, untracked, nameOf)}`;
}

/** Newest first. `depth` is only a hint that no more are needed. */
async function commitsIn(repo: Repository, revisions: string[], depth: number | undefined) {
  if (revisions.length > 1) throw invalid("log takes one revision, or one range");
  const range = rangeOf(revisions[0]);
  if (!range) return log(repo, revisions[0], depth);
  const [left, right] = [await log(repo, range.left), await log(repo, range.right)];
  const without = (commits: typeof left, others: typeof left) => {
    const hidden = new Set(others.map(({ oid }) => oid));
    return commits.filter(({ oid }) => !hidden.has(oid));
  };
  if (!range.isSymmetric) return without(right, left);
  const eitherSide = [...without(left, right), ...without(right, left)];
  return eitherSide.sort((a, b) => b.commit.committer.timestamp - a.commit.committer.timestamp);
}

async function history(call: Invocation): Promise<string> {
  const { repo, has, get } = call;
  const { revisions, paths } = await revisionsAndPaths(call);
  const limit = call.count("max-count");
  const selects = selectionOf(call, paths);
  const stateOf = async (oid?: string) =>
    JSON.stringify([...(await filesOf(repo, oid))].filter(([path]) => selects(path)));
  const format = has("oneline") ? "%h %s" : get("format");
  const shown: string[] = [];
  for (const entry of await commitsIn(repo, revisions, paths.length > 0 ? undefined : limit)) {
    if (shown.length === limit) break;
    if (paths.length > 0 && (await stateOf(entry.oid)) === (await stateOf(entry.commit.parent[0]))) continue;
    shown.push(formatCommit(entry, format));
  }
  if (has("reverse")) shown.reverse();
  // The usual layout and `format:` put a line break between commits; the others, after each.
  return format === undefined || format.startsWith("format:") ? shown.join("\n") : lines(shown);
}

async function revParse({ repo, has, words }: Invocation): Promise<string> {
  if (has("show-toplevel")) return `${repo.dir}\n`;
  if (has("is-inside-work-tree")) return "true\n";
  const answers = [];
  for (const name of words.length > 0 ? words : ["HEAD"]) {
    const branch = name === "HEAD" && (await currentBranch(repo));
    if (has("abbrev-ref") && branch) answers.push(branch);
    else {
      const oid = await commitOf(repo, name);
      if (has("abbrev-ref")) answers.push(name);
      else answers.push(has("short") ? short(oid) : oid);
    }
  }
  return lines(answers);
}

export const READING: Record<string, Subcommand> = {
  status: { flags: "short|s porcelain branch|b untracked-files|u=", run: status },
  diff: { flags: "cached|staged name-only name-status exit-code no-color", run: diff },
  log: { flags: "oneline max-count|n= format|pretty= reverse no-color", run: history },
  "rev-parse": { flags: "show-toplevel is-inside-work-tree abbrev-ref short", run: revParse },
};
