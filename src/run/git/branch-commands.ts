import git from "isomorphic-git";
import { invalid } from "../../fs/errors.ts";
import * as local from "./local.ts";
import { lines, short } from "./printing.ts";
import { commitOf, type Repository, tipOf } from "./repository.ts";
import { isPath } from "./revisions.ts";
import { type Invocation, pathsIn, type Subcommand } from "./subcommand.ts";
import { filesOf, isTracked, rowsAt, same, survey } from "./survey.ts";
import { applyChanges, applyToIndex } from "./working-tree.ts";

async function deleteBranches(repo: Repository, names: string[], force: boolean): Promise<string> {
  const report = [];
  for (const name of names) {
    const tip = await commitOf(repo, `refs/heads/${name}`);
    const mayGo = force || (await local.log(repo)).some(({ oid }) => oid === tip);
    if (!mayGo) throw invalid(`the branch '${name}' is not fully merged; -D deletes it anyway`);
    await local.deleteBranch(repo, name);
    report.push(`Deleted branch ${name} (was ${short(tip)}).`);
  }
  return lines(report);
}

async function listBranches({ repo, has, words }: Invocation, current: string | undefined): Promise<string> {
  if (words.some((word) => /[*?[]/.test(word))) throw invalid("patterns are not supported; use grep");
  const names = has("remotes") ? [] : await git.listBranches(repo.args);
  for (const { remote } of has("remotes") || has("all") ? await git.listRemotes(repo.args) : []) {
    const theirs = (await git.listBranches({ ...repo.args, remote })).filter((ref) => ref !== "HEAD");
    names.push(...theirs.map((ref) => `${has("all") ? "remotes/" : ""}${remote}/${ref}`));
  }
  const shown = names.filter((ref) => words.length === 0 || words.includes(ref.replace(/^remotes\//, "")));
  const detached = current || has("remotes") ? [] : [`* (HEAD detached at ${short(await tipOf(repo))})`];
  return lines([...detached, ...shown.map((ref) => `${ref === current ? "*" : " "} ${ref}`)]);
}

async function branch(call: Invocation): Promise<string> {
  const { repo, has, words } = call;
  const current = await local.currentBranch(repo);
  const [name, second] = words;
  const deletes = has("delete") || has("D");
  if (has("show-current")) return lines(current ? [current] : []);
  if (!deletes && !has("move") && (name === undefined || has("list"))) return listBranches(call, current);
  if (!name) throw invalid("a branch name is needed");
  if (has("all") || has("remotes")) throw invalid("-a and -r only list branches");
  if (deletes) return deleteBranches(repo, words, has("D"));
  if (!has("move")) await local.createBranch(repo, name, second);
  else if (second) await local.renameBranch(repo, name, second);
  else if (current) await local.renameBranch(repo, current, name);
  else throw invalid("cannot rename: not on a branch");
  return "";
}

/** Puts files back as the index has them, or as `revision` does. */
async function restoreFiles(call: Invocation, given: string[], revision?: string): Promise<string> {
  const { repo } = call;
  const source = revision === undefined ? undefined : await filesOf(repo, await commitOf(repo, revision));
  const rows = new Map((await survey(repo)).map((row) => [row.filepath, row]));
  const known = source
    ? [...source.keys()].map((filepath) => rows.get(filepath) ?? { filepath })
    : [...rows.values()].filter(isTracked);
  const changes = (await rowsAt(repo, known, pathsIn(call, given)))
    .map((row) => ({ ...row, want: source ? source.get(row.filepath) : row.stage }))
    .filter(({ want, stage, work }) => !same(want, work) || !same(want, stage));
  await applyChanges(repo, changes);
  return "";
}

async function restore(call: Invocation): Promise<string> {
  const { repo, has } = call;
  const given = [...call.words, ...call.paths];
  if (given.length === 0) throw invalid("no path was given");
  if (!has("staged")) return restoreFiles(call, given);
  const known = (await survey(repo)).filter(({ head, stage }) => head || stage);
  const staged = (await rowsAt(repo, known, pathsIn(call, given))).filter(({ head, stage }) => !same(head, stage));
  // Removals go first, since a file may come back where a directory is staged.
  const changes = staged.map((row) => ({ ...row, want: row.head }));
  await applyToIndex(repo, [...changes.filter(({ want }) => !want), ...changes.filter(({ want }) => want)]);
  return "";
}

async function switchBranch({ repo, words: [ref, ...more], paths, get, has }: Invocation): Promise<string> {
  if (more.length + paths.length > 0) throw invalid("cannot switch branches and restore paths at once");
  await local.checkout(repo, { ref, branch: get("create"), force: has("force") });
  const current = await local.currentBranch(repo);
  if (!current) return `HEAD is now at ${short(await tipOf(repo))}\n`;
  return `Switched to ${has("create") ? "a new " : ""}branch '${current}'\n`;
}

async function isRevision(repo: Repository, word: string): Promise<boolean> {
  if (word.startsWith(".")) return false;
  return Boolean((await tipOf(repo, `refs/remotes/origin/${word}`)) ?? (await commitOf(repo, word).catch(() => "")));
}

async function checkout(call: Invocation): Promise<string> {
  const { repo, words, paths, has, hasSeparator } = call;
  const [first, ...more] = words;
  if (has("create")) return switchBranch(call);
  if (hasSeparator && more.length > 0) throw invalid("only one revision can come before --");
  if (paths.length > 0) return restoreFiles(call, paths, first);
  if (first === undefined || hasSeparator) return switchBranch(call);
  if (!(await isRevision(repo, first)) && (await isPath(call, first))) return restoreFiles(call, words);
  return more.length > 0 ? restoreFiles(call, more, first) : switchBranch(call);
}

export const BRANCHING: Record<string, Subcommand> = {
  branch: { flags: "delete|d D move|m|M all|a remotes|r list show-current", run: branch },
  checkout: { flags: "create|b= force|f", run: checkout },
  switch: { flags: "create|c= force|f", run: switchBranch },
  restore: { flags: "staged|S", run: restore },
};
