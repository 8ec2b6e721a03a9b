import git from "isomorphic-git";
import { encodeUtf8 } from "../../fs/bytes.ts";
import { unifiedDiff } from "../../fs/diff.ts";
import { compareText } from "../../fs/paths.ts";
import { resolvePath } from "../resolve-path.ts";
import type { Invocation, Subcommand } from "./flags.ts";
import { currentBranch, log } from "./local.ts";
import {
  formatCommit,
  letterOf,
  lines,
  longStatus,
  quoted,
  relativeTo,
  short,
  shortStatus,
  untrackedOf,
} from "./printing.ts";
import { commitOf, pathIn, type Repository, tipOf } from "./repository.ts";
import { contentOf, filesOf, LINK, type Row, SUBMODULE, same, selecting, survey } from "./survey.ts";

type Side = Row["work"];

function selectionOf({ repo, cwd }: Invocation, paths: string[]) {
  return selecting(repo, paths.length > 0 ? paths.map((path) => resolvePath(cwd, path)) : ["."]);
}

/** Without `--`, the words that name a revision come first, and the rest are paths. */
async function revisionsAndPaths({ repo, cwd, words, paths }: Invocation) {
  const revisions: string[] = [];
  const named = [...paths];
  for (const word of words) {
    const path = resolvePath(cwd, word);
    const isTracked = async () => (await git.listFiles(repo.args)).some((file) => pathIn(repo, file) === path);
    const isPath = paths.length === 0 && ((await repo.fs.exists(path)) || (await isTracked()));
    if (isPath) named.push(word);
    else revisions.push(...word.split("..").map((name) => name || "HEAD"));
  }
  return { revisions, paths: named };
}

async function bytesOf(repo: Repository, side: Side): Promise<Uint8Array> {
  if (!side) return new Uint8Array();
  if (side.mode === SUBMODULE) return encodeUtf8(`Subproject commit ${side.oid}\n`);
  return side.info ? contentOf(repo, side.info) : (await git.readBlob({ ...repo.args, oid: side.oid })).blob;
}

async function patchOf(repo: Repository, filepath: string, from: Side, to: Side): Promise<string> {
  if (from && to && (from.mode === LINK) !== (to.mode === LINK)) {
    return (await patchOf(repo, filepath, from, undefined)) + (await patchOf(repo, filepath, undefined, to));
  }
  const [before, after] = [from?.mode.toString(8), to?.mode.toString(8)];
  const header = [`diff --git ${quoted(`a/${filepath}`)} ${quoted(`b/${filepath}`)}`];
  if (!from) header.push(`new file mode ${after}`);
  else if (!to) header.push(`deleted file mode ${before}`);
  else if (before !== after) header.push(`old mode ${before}`, `new mode ${after}`);
  if (from?.oid === to?.oid) return lines(header);
  header.push(`index ${short(from?.oid)}..${short(to?.oid)}${before === after ? ` ${after}` : ""}`);
  const path = `/${filepath}`;
  let patch = unifiedDiff({ path, bytes: await bytesOf(repo, from) }, { path, bytes: await bytesOf(repo, to) });
  if (!from) patch = patch.replace(/^--- .*/, "--- /dev/null");
  if (!to) patch = patch.replace(/\n\+\+\+ .*/, "\n+++ /dev/null");
  return lines(header) + patch;
}

async function diff(call: Invocation) {
  const { repo, has } = call;
  const { revisions, paths } = await revisionsAndPaths(call);
  const rows = revisions.length < 2 ? await survey(repo) : [];
  const column = (pick: (row: Row) => Side) => new Map(rows.map((row) => [row.filepath, pick(row)]));
  const [base, other] = await Promise.all(revisions.map(async (name) => filesOf(repo, await commitOf(repo, name))));
  const from = base ?? column((row) => (has("cached") ? row.head : row.stage));
  const to = other ?? column((row) => (has("cached") ? row.stage : row.stage && row.work));
  const changed = [...new Set([...from.keys(), ...to.keys()])]
    .filter(selectionOf(call, paths))
    .filter((filepath) => !same(from.get(filepath), to.get(filepath)))
    .sort(compareText);
  let stdout = "";
  for (const filepath of has("quiet") ? [] : changed) {
    if (has("name-only")) stdout += `${quoted(filepath)}\n`;
    else if (has("name-status")) stdout += `${letterOf(from.get(filepath), to.get(filepath))}\t${quoted(filepath)}\n`;
    else stdout += await patchOf(repo, filepath, from.get(filepath), to.get(filepath));
  }
  return { stdout, exitCode: changed.length > 0 && (has("quiet") || has("exit-code")) ? 1 : 0 };
}

async function status(call: Invocation): Promise<string> {
  const { repo, cwd, has } = call;
  const all = await survey(repo);
  const selects = selectionOf(call, [...call.words, ...call.paths]);
  const rows = all.filter(({ filepath }) => selects(filepath));
  const listing = call.get("untracked-files");
  const untracked = listing === "no" ? [] : untrackedOf(rows, all, listing === "all");
  const nameOf = (filepath: string) => (has("porcelain") ? filepath : relativeTo(cwd, pathIn(repo, filepath)));
  const [branch, tip] = [await currentBranch(repo), await tipOf(repo)];
  if (has("short") || has("porcelain")) {
    return (has("branch") ? `## ${branch ?? "HEAD (no branch)"}\n` : "") + shortStatus(rows, untracked, nameOf);
  }
  const title = branch ? `On branch ${branch}` : `HEAD detached at ${short(tip)}`;
  return `${title}\n${tip ? "" : "\nNo commits yet\n\n"}${longStatus(rows, untracked, nameOf)}`;
}

async function history(call: Invocation): Promise<string> {
  const { repo, has, get } = call;
  const { revisions, paths } = await revisionsAndPaths(call);
  const limit = call.count("max-count");
  const isRange = call.words.some((word) => /[^./]\.\.(?!\/)/.test(word));
  const hidden = new Set(isRange ? (await log(repo, revisions.shift())).map(({ oid }) => oid) : []);
  const selects = selectionOf(call, paths);
  const stateOf = async (oid?: string) =>
    JSON.stringify([...(await filesOf(repo, oid))].filter(([path]) => selects(path)));
  const format = has("oneline") ? "%h %s" : get("format");
  const shown: string[] = [];
  for (const entry of await log(repo, revisions[0], isRange || paths.length > 0 ? undefined : limit)) {
    if (shown.length === limit) break;
    if (hidden.has(entry.oid)) continue;
    if (paths.length > 0 && (await stateOf(entry.oid)) === (await stateOf(entry.commit.parent[0]))) continue;
    shown.push(formatCommit(entry, format));
  }
  return (has("reverse") ? shown.reverse() : shown).join(format ? "" : "\n");
}

async function revParse({ repo, has, words }: Invocation): Promise<string> {
  if (has("show-toplevel")) return `${repo.dir}\n`;
  const [name = "HEAD"] = words;
  if (has("abbrev-ref")) return `${(name === "HEAD" && (await currentBranch(repo))) || name}\n`;
  const oid = await commitOf(repo, name);
  return `${has("short") ? short(oid) : oid}\n`;
}

export const READING: Record<string, Subcommand> = {
  status: { flags: "short|s porcelain branch|b untracked-files|u=", run: status },
  diff: { flags: "cached|staged name-only name-status exit-code no-color", run: diff },
  log: { flags: "oneline max-count|n= format|pretty= reverse no-color", run: history },
  "rev-parse": { flags: "show-toplevel abbrev-ref short", run: revParse },
};
