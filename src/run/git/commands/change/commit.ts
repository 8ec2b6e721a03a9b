import { invalid, WorkspaceError } from "../../../../fs/errors.ts";
import { resolvePath } from "../../../../fs/paths.ts";
import { changesBetween, treeChanges } from "../../diff/changes.ts";
import { summarize } from "../../diff/report.ts";
import { assertResolved, commitOnHead, stoppedOperation } from "../../merge/state.ts";
import { Refusal } from "../../refusal.ts";
import { type Commit, cleanMessage, readCommit, subjectOf, withTrailer } from "../../repo/commits.ts";
import { formatDate, parseDate } from "../../repo/dates.ts";
import { type Identity, identityOf, nameAndEmail } from "../../repo/identity.ts";
import { type Index, readIndex, writeIndex } from "../../repo/index-file.ts";
import { currentBranch, tipOf } from "../../repo/refs.ts";
import { type Repository, readGitFile } from "../../repo/repository.ts";
import { commitOf } from "../../repo/revisions.ts";
import { type Files, filesOf, treeOf, writeTree } from "../../repo/trees.ts";
import { longStatus } from "../../status/long.ts";
import { assertNotTogether, type Invocation, operandsOf, type Subcommand } from "../../subcommand.ts";
import { short } from "../../text.ts";
import { Pathspec } from "../../worktree/pathspec.ts";
import { needsStaging, storeFiles } from "../../worktree/stage.ts";
import { isTracked, survey } from "../../worktree/survey.ts";
import { knownRows } from "../operands.ts";

export const signedOff = (repo: Repository, message: string) =>
  withTrailer(message, `Signed-off-by: ${nameAndEmail(identityOf(repo, "COMMITTER"))}`);

/** What git prints of a new commit. */
export async function announcement(
  repo: Repository,
  commit: Commit,
  { showsDate = false, isFirst = false } = {},
): Promise<string> {
  const { oid, author, committer, parents, tree } = commit;
  let text = `[${(await currentBranch(repo)) ?? "detached HEAD"}${isFirst ? " (root-commit)" : ""} ${short(oid)}] ${subjectOf(commit)}\n`;
  if (nameAndEmail(author) !== nameAndEmail(committer)) text += ` Author: ${nameAndEmail(author)}\n`;
  if (showsDate) text += ` Date: ${formatDate(author)}\n`;
  return parents.length > 1
    ? text
    : text + (await summarize(repo, await treeChanges(repo, await treeOf(repo, parents[0]), tree), "shortstat"));
}

async function givenMessage({ repo, stdin, all, get }: Invocation): Promise<string | undefined> {
  const [file, fixed] = [get("file"), get("fixup")];
  const paragraphs = [
    ...(fixed ? [`fixup! ${subjectOf(await readCommit(repo, await commitOf(repo, fixed)))}`] : []),
    ...all("message"),
  ];
  if (paragraphs.length > 0) return paragraphs.join("\n\n");
  if (file === undefined || file === "-") return file && stdin;
  const text = await repo.fs.readFile(resolvePath(repo.cwd, file));
  if (text === null) throw new WorkspaceError("ENOENT", file);
  return text;
}

/** There is no editor, so a message that git would offer in one is taken as it stands. */
async function messageOf(call: Invocation, reused: Commit | undefined): Promise<string | undefined> {
  const { repo, has } = call;
  const given = (await givenMessage(call)) ?? reused?.message;
  const prepared = [await readGitFile(repo, "SQUASH_MSG"), await readGitFile(repo, "MERGE_MSG")].join("");
  if (given === undefined && !prepared) return undefined;
  const message = cleanMessage(given ?? prepared, given === undefined && !has("no-edit"));
  if (!message && !has("allow-empty-message")) throw new Refusal("Aborting commit due to empty commit message.");
  return has("signoff") ? signedOff(repo, message) : message;
}

function authorOf({ repo, get }: Invocation, kept: Identity | undefined): Identity {
  const [given, date] = [get("author"), get("date")];
  const [, name, email] = /^(.+?)\s*<(.*)>$/.exec(given ?? "") ?? [];
  if (given !== undefined && !name) throw invalid("--author must read 'Name <email>'");
  const author = identityOf(repo, "AUTHOR", name ? { name, email } : kept);
  return {
    ...author,
    ...(kept && { timestamp: kept.timestamp, zone: kept.zone }),
    ...(date !== undefined && parseDate(date)),
  };
}

/** Stages in `index`, which is not saved yet, what `-a` or the paths ask for. Gives the files to commit. */
async function filesToCommit(call: Invocation, index: Index): Promise<Files> {
  const { repo, has } = call;
  const paths = new Pathspec(repo, operandsOf(call));
  if (has("all") && !paths.isEverything) throw invalid("paths with -a does not make sense");
  if (!has("all") && paths.isEverything) return has("only") ? filesOf(repo, await tipOf(repo)) : index.files;
  const rows = knownRows(
    paths,
    (await survey(repo)).filter((row) => isTracked(row) || (row.head && !has("all"))),
  );
  const changed = rows.filter(needsStaging);
  const stored = await storeFiles(repo, changed);
  for (const { filepath } of changed) index.set(filepath, stored.get(filepath));
  if (has("all") || has("include")) return index.files;
  const files = await filesOf(repo, await tipOf(repo));
  for (const { filepath } of rows) {
    const entry = index.entries.get(filepath);
    if (entry) files.set(filepath, entry);
    else files.delete(filepath);
  }
  return files;
}

async function run(call: Invocation): Promise<number> {
  const { repo, has, get } = call;
  assertNotTogether(call, "message", "file", "reuse-message");
  const [head, stopped, index] = [await tipOf(repo), await stoppedOperation(repo), await readIndex(repo)];
  const concludes = stopped?.operation === "revert" ? undefined : stopped?.operation;
  if (has("amend") && !head) throw invalid("You have nothing to amend.");
  if (has("amend") && concludes) throw invalid(`You are in the middle of a ${concludes} -- cannot amend.`);
  if (operandsOf(call).length > 0 && !has("include") && concludes)
    throw invalid(`cannot do a partial commit during a ${concludes}.`);
  const source = get("reuse-message") ?? (has("amend") ? head : concludes === "cherry-pick" ? stopped?.oid : undefined);
  const original = source === undefined ? undefined : await readCommit(repo, await commitOf(repo, source));
  const message = await messageOf(call, source === stopped?.oid ? undefined : original);
  const kept = has("reset-author") ? undefined : original?.author;
  const author = authorOf(call, kept);

  const files = await filesToCommit(call, index);
  for (const path of index.conflicts.keys()) call.print(`U\t${path}\n`);
  assertResolved([...index.conflicts.keys()], "Committing");
  const parents = has("amend") ? (await readCommit(repo, head as string)).parents : head ? [head] : [];
  const isMerge = concludes === "merge" || parents.length > 1;
  const isEmpty = changesBetween(await filesOf(repo, parents[0]), files).length === 0;
  if (isEmpty && !isMerge && !has("allow-empty")) {
    if (has("amend"))
      throw new Refusal(
        'You asked to amend the most recent commit, but doing so would make it empty.\nUse --allow-empty, or remove the commit with "git reset HEAD^".',
      );
    call.print(await longStatus(repo, undefined, "Initial commit"));
    return 1;
  }
  if (message === undefined)
    throw new Refusal("error: there is no editor. Please supply the message using either -m or -F option.");
  const tree = await writeTree(repo, files);
  if (has("all") || operandsOf(call).length > 0) await writeIndex(repo, index);
  const commit = await commitOnHead(repo, { tree, message, author }, { amends: has("amend") });
  if (!has("quiet"))
    call.print(await announcement(repo, commit, { showsDate: Boolean(kept) || has("date"), isFirst: !head }));
  return 0;
}

export const commit: Subcommand = {
  flags: `message|m= file|F= reuse-message|C= fixup= all|a only|o include|i author= date= reset-author amend signoff|s
    no-edit allow-empty allow-empty-message no-verify|n no-gpg-sign`,
  run,
};
