import { invalid } from "../../../../fs/errors.ts";
import { basename, dirname, isWithin } from "../../../../fs/paths.ts";
import { Refusal } from "../../refusal.ts";
import { type Index, readIndex, writeIndex } from "../../repo/index-file.ts";
import { pathIn, type Repository } from "../../repo/repository.ts";
import { type Invocation, operandsOf, type Subcommand } from "../../subcommand.ts";
import { filepathOf } from "../../worktree/pathspec.ts";
import { assertTrackable } from "../../worktree/stage.ts";

interface Move {
  from: string;
  to: string;
}

const below = (paths: Iterable<string>, top: string) => [...paths].filter((path) => isWithin(`/${path}`, `/${top}`));

async function objectionTo(
  { from, to }: Move,
  repo: Repository,
  index: Index,
  { force = false, wantsDirectory = false },
): Promise<string | undefined> {
  const [source, target] = [await repo.fs.lstat(pathIn(repo, from)), await repo.fs.lstat(pathIn(repo, to))];
  if (!source) return "bad source";
  if (isWithin(`/${to}`, `/${from}`)) return "can not move directory into itself";
  if (below(index.conflicts.keys(), from).length > 0) return "conflicted";
  if (below(index.entries.keys(), from).length === 0)
    return source.type === "directory" ? "source directory is empty" : "not under version control";
  if (target && (!force || source.type === "directory" || target.type === "directory")) return "destination exists";
  const hasParent = (await repo.fs.lstat(dirname(pathIn(repo, to))))?.type === "directory";
  return hasParent && (source.type === "directory" || !wantsDirectory)
    ? undefined
    : "destination directory does not exist";
}

async function run(call: Invocation): Promise<void> {
  const { repo, has } = call;
  const operands = operandsOf(call);
  if (operands.includes("")) throw invalid("an empty string is not a path");
  const [sources, last = ""] = [operands.slice(0, -1), operands.at(-1)];
  if (sources.length === 0) throw new Refusal("usage: git mv [<options>] <source>... <destination>", 129);
  const [index, destination] = [await readIndex(repo), filepathOf(repo, last)];
  const isInto = (await repo.fs.lstat(pathIn(repo, destination)))?.type === "directory";
  if (!isInto && sources.length > 1) throw invalid(`destination '${last}' is not a directory`);

  const moves: Move[] = [];
  for (const from of sources.map((source) => filepathOf(repo, source))) {
    const move = { from, to: isInto ? `${destination && `${destination}/`}${basename(`/${from}`)}` : destination };
    const isTaken = moves.some(({ to }) => to === move.to);
    const objection = isTaken
      ? "multiple sources for the same target"
      : await objectionTo(move, repo, index, { force: has("force"), wantsDirectory: !isInto && last.endsWith("/") });
    if (!objection) moves.push(move);
    else if (!has("k")) throw invalid(`${objection}, source=${from}, destination=${move.to}`);
  }
  for (const { from, to } of moves) {
    const files = below(index.entries.keys(), from).map((path) => ({ from: path, to: to + path.slice(from.length) }));
    for (const file of files) {
      assertTrackable(file.to);
      const entry = index.entries.get(file.from);
      index.set(file.from, undefined);
      index.set(file.to, entry);
    }
    const shown = [{ from, to }, ...files.filter((file) => file.from !== from)];
    if (has("dry-run")) call.print(`Checking rename of '${from}' to '${to}'\n`);
    for (const each of has("verbose") || has("dry-run") ? shown : [])
      call.print(`Renaming ${each.from} to ${each.to}\n`);
  }
  if (has("dry-run")) return;
  await repo.fs.batch(moves.map(({ from, to }) => ({ op: "mv", src: pathIn(repo, from), dest: pathIn(repo, to) })));
  await writeIndex(repo, index);
}

export const mv: Subcommand = { flags: "force|f k dry-run|n verbose|v", run };
