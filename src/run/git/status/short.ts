import { compareText } from "../../../fs/paths.ts";
import { type FileChange, letterOf } from "../diff/changes.ts";
import { fromCwd, quotedName } from "../names.ts";
import { currentBranch, tipOf } from "../repo/refs.ts";
import type { Repository } from "../repo/repository.ts";
import { type Status, standingOf } from "./summary.ts";

export interface ShortOptions {
  withBranch: boolean;
  /** Names are from the top of the repository, as in `--porcelain`. */
  fromTop: boolean;
  endsWithNul: boolean;
}

async function branchLine(repo: Repository): Promise<string> {
  const branch = await currentBranch(repo);
  if (!branch) return "## HEAD (no branch)";
  const standing = await standingOf(repo, branch);
  const upstream = standing ? `...${standing.upstream}${standing.brief && ` [${standing.brief}]`}` : "";
  return `## ${(await tipOf(repo)) ? "" : "No commits yet on "}${branch}${upstream}`;
}

export async function shortStatus(
  repo: Repository,
  status: Status,
  { withBranch, fromTop, endsWithNul }: ShortOptions,
): Promise<string> {
  function name(filepath: string): string {
    if (endsWithNul) return filepath;
    const shown = quotedName(repo, fromTop ? filepath : fromCwd(repo, filepath));
    return shown.includes(" ") && !shown.startsWith('"') ? `"${shown}"` : shown;
  }
  const byPath = (changes: FileChange[]) => new Map(changes.map((change) => [change.path, change]));
  const columns = [byPath(status.staged), byPath(status.edited)];
  const entries = new Map(status.unmerged.map(({ path, code }) => [path, `${code} ${name(path)}`]));
  for (const { path } of [...status.staged, ...status.edited]) {
    const changes = columns.map((column) => column.get(path));
    const oldPath = changes.find((change) => change?.oldPath)?.oldPath;
    const names = !oldPath ? name(path) : endsWithNul ? `${path}\0${oldPath}` : `${name(oldPath)} -> ${name(path)}`;
    entries.set(path, `${changes.map((change) => (change ? letterOf(change) : " ")).join("")} ${names}`);
  }
  const all = [
    ...(withBranch ? [await branchLine(repo)] : []),
    ...[...entries].sort(([a], [b]) => compareText(a, b)).map(([, entry]) => entry),
    ...(status.untracked ?? []).map((filepath) => `?? ${name(filepath)}`),
    ...status.ignored.map((filepath) => `!! ${name(filepath)}`),
  ];
  return all.map((entry) => entry + (endsWithNul ? "\0" : "\n")).join("");
}
