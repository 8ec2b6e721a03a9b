import { invalid } from "../../../../fs/errors.ts";
import { DIFF_FLAGS, reportOptions } from "../../diff/report.ts";
import { aheadAndBehind, isAncestor, mergeBases } from "../../log/ancestry.ts";
import { LogPrinter } from "../../log/log-printer.ts";
import { quotedName } from "../../names.ts";
import { Refusal } from "../../refusal.ts";
import { readCommit } from "../../repo/commits.ts";
import { type ObjectType, readObject } from "../../repo/objects.ts";
import { commitOf, objectOf, peel } from "../../repo/revisions.ts";
import { readTree } from "../../repo/trees.ts";
import { assertAtMost, type Invocation, operandsOf, type Subcommand } from "../../subcommand.ts";
import { decodeLossless, lines, short } from "../../text.ts";
import { Pathspec } from "../../worktree/pathspec.ts";
import { isEdited, isStaged, survey } from "../../worktree/survey.ts";
import { revisionsAndPaths } from "../operands.ts";
import { selectRefs } from "../ref-listing.ts";
import { treeEntryLabel } from "./files.ts";

// Small questions about objects and how they are related.

async function runCatFile(call: Invocation): Promise<number> {
  const { repo, has, print } = call;
  const isTyped = !["p", "t", "s", "e"].some(has);
  assertAtMost(call, isTyped ? 2 : 1);
  const [name = "", wanted] = operandsOf(call).reverse();
  const named = await objectOf(repo, name);
  const oid = named && isTyped ? await peel(repo, named, wanted as ObjectType) : named;
  if (oid && has("e")) return (await peel(repo, oid)) ? 0 : 1;
  if (!oid) throw invalid(`Not a valid object name ${name}`);
  const { type, content } = await readObject(repo, oid);
  if (has("t") || has("s")) print(`${has("t") ? type : content.length}\n`);
  else if (type !== "tree" || isTyped) print(decodeLossless(content));
  else
    print(
      lines([...(await readTree(repo, oid))].map(([path, entry]) => treeEntryLabel(entry) + quotedName(repo, path))),
    );
  return 0;
}

async function runMergeBase(call: Invocation): Promise<number> {
  const { repo, has } = call;
  const [first, ...others] = await Promise.all(operandsOf(call).map((revision) => commitOf(repo, revision)));
  if (!first || !others[0])
    throw new Refusal("usage: git merge-base [--all | --is-ancestor] <commit> <commit>...", 129);
  if (has("is-ancestor")) {
    assertAtMost(call, 2);
    return (await isAncestor(repo, first, others[0])) ? 0 : 1;
  }
  const bases = await mergeBases(repo, [first], others);
  call.print(lines(has("all") ? bases : bases.slice(0, 1)));
  return bases.length > 0 ? 0 : 1;
}

async function runDescribe(call: Invocation): Promise<void> {
  const { repo, has, get } = call;
  assertAtMost(call, has("dirty") ? 0 : 1);
  const oid = await commitOf(repo, operandsOf(call)[0] ?? "HEAD");
  const candidates = [];
  for (const tag of await selectRefs({ ...call, words: call.all("match") }, ["refs/tags/"])) {
    const isAnnotated = tag.oid !== tag.commit?.oid;
    if (!tag.commit || !(isAnnotated || has("tags"))) continue;
    const { ahead, behind } = await aheadAndBehind(repo, oid, tag.commit.oid);
    if (behind === 0)
      candidates.push({
        name: tag.ref.slice("refs/tags/".length),
        ahead,
        made: isAnnotated ? (tag.creator?.timestamp ?? 0) : 0,
      });
  }
  const [nearest] = candidates.sort((a, b) => a.ahead - b.ahead || b.made - a.made);
  if (has("exact-match") && nearest?.ahead !== 0) throw invalid(`no tag exactly matches '${oid}'`);
  if (!nearest && !has("always")) throw invalid("No names found, cannot describe anything.");
  const digits = call.count("abbrev") ?? short(oid).length;
  const id = oid.slice(0, Math.max(digits, 4));
  const name = !nearest
    ? id
    : digits > 0 && (nearest.ahead > 0 || has("long"))
      ? `${nearest.name}-${nearest.ahead}-g${id}`
      : nearest.name;
  const isDirty = has("dirty") && (await survey(repo)).some((row) => isStaged(row) || isEdited(row));
  call.print(`${name}${isDirty ? get("dirty") || "-dirty" : ""}\n`);
}

async function runDiffTree(call: Invocation): Promise<void> {
  const { repo, has } = call;
  const { revisions, paths } = await revisionsAndPaths(call);
  if (revisions.length !== 1 || !(has("r") || has("patch"))) throw invalid("diff-tree takes -r or -p, and one commit");
  const [commit, options] = [
    await readCommit(repo, await commitOf(repo, revisions[0] as string)),
    reportOptions(repo, call),
  ];
  if (options.formats.size === 0 || options.formats.has("raw"))
    throw invalid("diff-tree needs a format, such as --name-status");
  if (commit.parents.length > 1 || (commit.parents.length === 0 && !has("root"))) return;
  if (!has("no-commit-id")) call.print(`${commit.oid}\n`);
  const pretty = { format: "", date: undefined, abbreviates: false, decorates: false };
  const renames = has("find-renames") ? options.renames : undefined;
  await new LogPrinter(call, pretty, { ...options, renames }, new Pathspec(repo, paths)).print({ commit });
}

export const catFile: Subcommand = { flags: "p t s e", run: runCatFile };
export const mergeBase: Subcommand = { flags: "all|a is-ancestor", run: runMergeBase };
export const describe: Subcommand = { flags: "tags always long abbrev= dirty? exact-match match=", run: runDescribe };
export const diffTree: Subcommand = { flags: `${DIFF_FLAGS} r root no-commit-id`, run: runDiffTree };
