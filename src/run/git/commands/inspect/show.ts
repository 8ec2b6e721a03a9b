import { treeChanges } from "../../diff/changes.ts";
import { reportOptions } from "../../diff/report.ts";
import { LogPrinter, PRINT_FLAGS, prettyOf } from "../../log/log-printer.ts";
import { isLayout, type Pretty } from "../../log/pretty.ts";
import { findCommits } from "../../log/query.ts";
import { parseHeaders, readCommit } from "../../repo/commits.ts";
import { formatDate } from "../../repo/dates.ts";
import { nameAndEmail, parseIdentity } from "../../repo/identity.ts";
import { readObject } from "../../repo/objects.ts";
import { objectOf, rangeOf, unknownRevision } from "../../repo/revisions.ts";
import { DIRECTORY, readTree, treeOf } from "../../repo/trees.ts";
import type { Invocation, Subcommand } from "../../subcommand.ts";
import { decodeLossless, lines } from "../../text.ts";
import { Pathspec } from "../../worktree/pathspec.ts";
import { revisionsAndPaths } from "../operands.ts";

function tagText(content: Uint8Array, pretty: Pretty): string {
  const { get, message } = parseHeaders(content);
  const tagger = parseIdentity(get("tagger"));
  const date = pretty.format === "medium" ? [`Date:   ${formatDate(tagger, pretty.date)}`] : [];
  const who = pretty.format === "oneline" ? [] : [`Tagger: ${nameAndEmail(tagger)}`, ...(isLayout(pretty) ? date : [])];
  return lines([`tag ${get("tag")}`, ...who, ""]) + message;
}

async function run(call: Invocation): Promise<void> {
  const { repo, print } = call;
  const given = await revisionsAndPaths(call);
  const [paths, pretty] = [new Pathspec(repo, given.paths), prettyOf(call)];
  const options = call.has("quiet") ? reportOptions(repo, call) : reportOptions(repo, call, "patch");
  const printer = new LogPrinter(call, pretty, options, paths, true);
  if (call.has("max-count") || given.revisions.some((word) => rangeOf(word) || /^\^|\^!$/.test(word))) {
    for (const entry of await findCommits(call, given.revisions, paths)) await printer.print(entry);
    return;
  }

  async function showObject(name: string, oid: string): Promise<void> {
    const { type, content } = await readObject(repo, oid);
    if (type === "blob") return print(decodeLossless(content));
    if (type === "commit") {
      const commit = await readCommit(repo, oid);
      const touchesPaths =
        paths.isEverything ||
        (await treeChanges(repo, await treeOf(repo, commit.parents[0]), commit.tree, paths)).length > 0;
      return touchesPaths ? printer.print({ commit }) : undefined;
    }
    if (printer.hasPrinted) print("\n");
    printer.hasPrinted = true;
    if (type === "tree") {
      const names = [...(await readTree(repo, oid))].map(([entry, { mode }]) =>
        mode === DIRECTORY ? `${entry}/` : entry,
      );
      return print(lines([`tree ${name}`, "", ...names]));
    }
    print(tagText(content, pretty));
    await showObject(name, parseHeaders(content).get("object"));
  }
  for (const name of given.revisions.length > 0 ? given.revisions : ["HEAD"]) {
    const oid = await objectOf(repo, name);
    if (!oid) throw unknownRevision(name);
    await showObject(name, oid);
  }
}

export const show: Subcommand = { flags: `${PRINT_FLAGS} max-count|n= first-parent cc`, run };
