import { invalid } from "../../../../fs/errors.ts";
import { compareText } from "../../../../fs/paths.ts";
import type { FileChange } from "../../diff/changes.ts";
import { reportOptions, selectChanges } from "../../diff/report.ts";
import { LogPrinter, PRINT_FLAGS, prettyOf } from "../../log/log-printer.ts";
import { isLayout } from "../../log/pretty.ts";
import { findCommits, QUERY_FLAGS } from "../../log/query.ts";
import { Refusal } from "../../refusal.ts";
import { readCommit, subjectOf } from "../../repo/commits.ts";
import { formatDate } from "../../repo/dates.ts";
import { nameAndEmail } from "../../repo/identity.ts";
import { readIndex } from "../../repo/index-file.ts";
import { reflogOf } from "../../repo/refs.ts";
import { refOf, unknownRevision } from "../../repo/revisions.ts";
import { assertAtMost, assertNotTogether, type Invocation, operandsOf, type Subcommand } from "../../subcommand.ts";
import { lines, short } from "../../text.ts";
import { Pathspec } from "../../worktree/pathspec.ts";
import { revisionsAndPaths } from "../operands.ts";

const REFLOG_FLAGS = `max-count|n= ${PRINT_FLAGS}`;

/** `--merge`: the commits on either side that touched a file which is in conflict. */
async function conflictingCommits(call: Invocation): Promise<{ revisions: string[]; paths: string[] }> {
  assertAtMost(call, 0);
  const paths = [...(await readIndex(call.repo)).conflicts.keys()].map((path) => `:(top,literal)${path}`);
  return { revisions: ["HEAD...MERGE_HEAD"], paths };
}

async function runLog(call: Invocation): Promise<void> {
  const { repo } = call;
  assertNotTogether(call, "graph", "reverse");
  assertNotTogether(call, "graph", "left-right");
  if (call.has("walk-reflogs")) {
    const filter = call.order.find((name) => name !== "walk-reflogs" && !REFLOG_FLAGS.split(/[\s|=?]/).includes(name));
    assertNotTogether(call, "walk-reflogs", filter ?? "");
    return runReflog(call, "medium");
  }
  const given = call.has("merge") ? await conflictingCommits(call) : await revisionsAndPaths(call);
  const [paths, options] = [new Pathspec(repo, given.paths), reportOptions(repo, call)];
  const select = options.filter ? (changes: FileChange[]) => selectChanges(repo, changes, options) : undefined;
  const printer = new LogPrinter(call, prettyOf(call), options, paths, call.has("cc"));
  for (const entry of await findCommits(call, given.revisions, paths, select)) await printer.print(entry);
}

async function runRevList(call: Invocation): Promise<void> {
  const { repo, has, print } = call;
  const { revisions, paths } = await revisionsAndPaths(call);
  if (revisions.length === 0 && !["all", "branches", "tags", "remotes"].some(has))
    throw new Refusal("usage: git rev-list [<options>] <commit>... [--] [<path>...]", 129);
  const found = await findCommits(call, revisions, new Pathspec(repo, paths));
  const countOf = (side: string) => found.filter((entry) => entry.side === side).length;
  if (has("count")) return print(has("left-right") ? `${countOf("<")}\t${countOf(">")}\n` : `${found.length}\n`);
  for (const { commit, side = "" } of found) {
    const id = has("abbrev-commit") || has("oneline") ? short(commit.oid) : commit.oid;
    print(
      `${[side + id, ...(has("parents") ? commit.parents : []), ...(has("oneline") ? [subjectOf(commit)] : [])].join(" ")}\n`,
    );
  }
}

async function runShortlog(call: Invocation): Promise<void> {
  const { repo, has, print } = call;
  const { revisions, paths } = await revisionsAndPaths(call);
  const commits = (await findCommits(call, revisions, new Pathspec(repo, paths))).map(({ commit }) => commit).reverse();
  const authors = [...Map.groupBy(commits, ({ author }) => (has("email") ? nameAndEmail(author) : author.name))];
  authors.sort(([a, ofA], [b, ofB]) => (has("numbered") && ofB.length - ofA.length) || compareText(a, b));
  for (const [name, own] of authors) {
    if (has("summary")) print(`${`${own.length}`.padStart(6)}\t${name}\n`);
    else print(lines([`${name} (${own.length}):`, ...own.map((commit) => `      ${subjectOf(commit)}`), ""]));
  }
}

/** `fallback` is the format if the flags name none. */
export async function printReflog(call: Invocation, name: string, fallback: string): Promise<void> {
  const { repo } = call;
  const [ref, pretty] = [await refOf(repo, name), prettyOf(call, fallback)];
  if (!ref) throw unknownRevision(name);
  if (isLayout(pretty)) throw invalid("a reflog needs --oneline or a format of your own");
  const printer = new LogPrinter(call, pretty, reportOptions(repo, call), new Pathspec(repo, []));
  for (const [at, { to, by, reason }] of (await reflogOf(repo, ref)).slice(0, call.count("max-count")).entries()) {
    const selector = `${name}@{${pretty.date ? formatDate(by, pretty.date) : at}}`;
    await printer.print({ commit: await readCommit(repo, to), reflog: { selector, reason } });
  }
}

function runReflog(call: Invocation, fallback = "oneline"): Promise<void> {
  assertAtMost(call, 1);
  return printReflog(call, operandsOf(call)[0] ?? "HEAD", fallback);
}

const showReflog: Subcommand = { flags: REFLOG_FLAGS, run: runReflog };

export const log: Subcommand = {
  flags: `${QUERY_FLAGS} ${PRINT_FLAGS} graph follow S= G= cc merge walk-reflogs|g`,
  run: runLog,
};
export const revList: Subcommand = { flags: `${QUERY_FLAGS} count parents oneline abbrev-commit`, run: runRevList };
export const shortlog: Subcommand = {
  flags: `${QUERY_FLAGS.replace("max-count|n", "max-count")} numbered|n summary|s email|e`,
  run: runShortlog,
};
export const reflog: Subcommand = { ...showReflog, actions: { show: showReflog } };
