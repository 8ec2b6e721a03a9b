import { invalid } from "../../../../fs/errors.ts";
import { byPath, treeChanges } from "../../diff/changes.ts";
import { DIFF_FLAGS, report, reportOptions, selectChanges } from "../../diff/report.ts";
import { applyStash, assertNoConflicts, createStash, dropStash, pushStash, STASH } from "../../merge/stash.ts";
import { unmergedIn } from "../../merge/state.ts";
import { Refusal } from "../../refusal.ts";
import { readCommit } from "../../repo/commits.ts";
import { deleteRef, reflogOf, tipOf } from "../../repo/refs.ts";
import { commitOf } from "../../repo/revisions.ts";
import { treeOf } from "../../repo/trees.ts";
import { longStatus } from "../../status/long.ts";
import { assertAtMost, type Invocation, operandsOf, type Subcommand } from "../../subcommand.ts";
import { lines } from "../../text.ts";
import { checkout } from "../../worktree/branches.ts";
import { Pathspec } from "../../worktree/pathspec.ts";
import { isEdited, isStaged, isTracked, survey } from "../../worktree/survey.ts";
import { applyChanges } from "../../worktree/update.ts";
import { resetHead } from "../change/reset.ts";
import { printReflog } from "../inspect/log.ts";
import { knownRows } from "../operands.ts";

async function save(call: Invocation, given: string[], message: string | undefined): Promise<void> {
  const { repo, has } = call;
  const [head, paths, all] = [
    await tipOf(repo),
    new Pathspec(repo, given),
    await survey(repo, { withIgnored: has("all") }),
  ];
  if (!head) throw new Refusal("You do not have the initial commit yet");
  const unmerged = unmergedIn(all);
  call.print(lines(unmerged.map((path) => `${path}: needs merge`)));
  assertNoConflicts(all);
  if (all.some(({ isIntended }) => isIntended))
    throw new Refusal("error: a file marked with 'git add -N' cannot be stashed: add it, or reset it");
  const takesUntracked = has("include-untracked") || has("all");
  const rows = takesUntracked
    ? paths.select(all)
    : knownRows(
        paths,
        all.filter((row) => isTracked(row) || row.head),
      );
  const edited = rows.filter((row) => isStaged(row) || isEdited(row));
  const untracked = rows.filter(
    (row) => takesUntracked && row.work?.info && !row.head && !isTracked(row) && (has("all") || !row.isIgnored),
  );
  if (edited.length + untracked.length === 0) return call.say("No local changes to save\n");

  const stash = await createStash(repo, all, { edited, untracked }, message);
  await pushStash(repo, stash);
  call.say(`Saved working directory and index state ${stash.message}\n`);
  const keepsIndex = call.last("keep-index", "no-keep-index") === "keep-index";
  await applyChanges(
    repo,
    [...edited, ...untracked].map((row) => ({ ...row, want: keepsIndex ? row.stage : row.head })),
  );
  if (paths.isEverything) await resetHead(repo, head, "HEAD");
}

/** The stash that the one operand names, by default the newest. Any stash-like commit will do, but has no position. */
async function chosen(call: Invocation) {
  const { repo } = call;
  assertAtMost(call, 1);
  const [given] = operandsOf(call);
  const name = given === undefined || /^\d+$/.test(given) ? `${STASH}@{${given ?? 0}}` : given;
  const digits = /^(?:refs\/)?stash@\{(\d+)\}$/.exec(name)?.[1];
  const entries = await reflogOf(repo, STASH);
  if (digits && entries.length === 0)
    throw new Refusal(given ? `error: ${name} is not a valid reference` : "No stash entries found.");
  if (digits && !entries[Number(digits)]) throw invalid(`log for 'stash' only has ${entries.length} entries`);
  return {
    name,
    position: digits ? Number(digits) : undefined,
    stash: await readCommit(repo, await commitOf(repo, name)),
  };
}

async function drop(call: Invocation): Promise<void> {
  const { name, position, stash } = await chosen(call);
  if (position === undefined) throw new Refusal(`error: '${name}' is not a stash reference`);
  await dropStash(call.repo, position);
  call.say(`Dropped ${name} (${stash.oid})\n`);
}

async function apply(call: Invocation, drops: boolean, withIndex = call.has("index")): Promise<number> {
  const { repo } = call;
  const { name, position, stash } = await chosen(call);
  if (drops && position === undefined) throw new Refusal(`error: '${name}' is not a stash reference`);
  if (stash.tree === (await treeOf(repo, stash.parents[0]))) call.print("Already up to date.\n");
  let isClean = false;
  try {
    const { conflicts, messages } = await applyStash(repo, stash, withIndex);
    call.say(messages);
    isClean = conflicts.size === 0;
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    call.warn(`${error.text}\n`);
  }
  if (!call.has("quiet")) call.print(await longStatus(repo));
  if (drops && isClean) await drop(call);
  else if (drops) call.print("The stash entry is kept in case you need it again.\n");
  return isClean ? 0 : 1;
}

async function show(call: Invocation): Promise<void> {
  const { repo } = call;
  const [{ stash }, options] = [await chosen(call), reportOptions(repo, call, "stat")];
  const changes = await treeChanges(repo, await treeOf(repo, stash.parents[0]), stash.tree);
  if (call.has("include-untracked"))
    changes.push(...(await treeChanges(repo, undefined, await treeOf(repo, stash.parents[2]))));
  call.print(await report(repo, await selectChanges(repo, changes.sort(byPath), options), options));
}

async function toBranch(call: Invocation): Promise<number> {
  const [create, ...words] = call.words;
  if (!create) throw new Refusal("No branch name specified");
  const { stash, position } = await chosen({ ...call, words });
  await checkout(call.repo, { ref: stash.parents[0], create });
  call.note(`Switched to a new branch '${create}'\n`);
  return apply({ ...call, words }, position !== undefined, true);
}

async function list(call: Invocation): Promise<void> {
  assertAtMost(call, 0);
  if (await tipOf(call.repo, STASH)) await printReflog(call, "stash", "%gd: %gs");
}

async function clear(call: Invocation): Promise<void> {
  assertAtMost(call, 0);
  await deleteRef(call.repo, STASH);
}

const SAVING = "message|m= include-untracked|u all|a keep-index|k no-keep-index";

/** A line that names no action is a `push`. */
export const stash: Subcommand = {
  flags: SAVING,
  async run(call) {
    if (call.words.length > 0) throw invalid(`unsupported stash command '${call.words[0]}'`);
    await save(call, call.paths, call.get("message"));
  },
  actions: {
    push: { flags: SAVING, run: (call) => save(call, operandsOf(call), call.get("message")) },
    save: { flags: SAVING, run: (call) => save(call, [], operandsOf(call).join(" ") || call.get("message")) },
    apply: { flags: "index", run: (call) => apply(call, false) },
    pop: { flags: "index", run: (call) => apply(call, true) },
    branch: { flags: "", run: toBranch },
    drop: { flags: "", run: drop },
    clear: { flags: "", run: clear },
    list: { flags: "max-count|n= format= pretty? date=", run: list },
    show: { flags: `${DIFF_FLAGS.replace("patch|p|u", "patch|p")} include-untracked|u`, run: show },
  },
};
