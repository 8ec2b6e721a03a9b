import { invalid } from "../../../fs/errors.ts";
import { resolvePath } from "../../../fs/paths.ts";
import { Refusal } from "../refusal.ts";
import { readIndex, stagesOf } from "../repo/index-file.ts";
import type { Repository } from "../repo/repository.ts";
import { objectOf, rangeOf } from "../repo/revisions.ts";
import type { Invocation } from "../subcommand.ts";
import { Pathspec } from "../worktree/pathspec.ts";

const SEPARATE = "Use '--' to separate paths from revisions, like this: 'git <command> [<revision>...] -- [<file>...]'";

async function isRevision(repo: Repository, word: string): Promise<boolean> {
  const range = rangeOf(word);
  for (const end of range ? [range.left, range.right] : [word.replace(/^\^|\^!$/, "")]) {
    if (!(await objectOf(repo, end))) return false;
  }
  return true;
}

const exists = (repo: Repository, word: string) => word !== "" && repo.fs.exists(resolvePath(repo.cwd, word));

async function assertPath(repo: Repository, word: string): Promise<void> {
  if (/[*?[]|^:[!^/(]/.test(word) || (await exists(repo, word))) return;
  const [, revision, path] = /^([^:]+):(.*)$/s.exec(word) ?? [];
  if (revision && (await objectOf(repo, revision))) throw invalid(`path '${path}' does not exist in '${revision}'`);
  const tracked = word === "" ? [] : new Pathspec(repo, [word]).select(stagesOf(await readIndex(repo)));
  if (tracked.length > 0) return;
  throw invalid(`ambiguous argument '${word}': unknown revision or path not in the working tree.`, "", SEPARATE);
}

/** Without `--`, each word is a revision, a pattern, or a path that exists or is tracked. One that is two is refused. */
export async function revisionsAndPaths(call: Pick<Invocation, "repo" | "words" | "paths" | "hasSeparator">) {
  const { repo, words } = call;
  if (call.hasSeparator) return { revisions: words, paths: call.paths };
  const [revisions, paths] = [[] as string[], [] as string[]];
  for (const word of words) {
    const isNamed = await isRevision(repo, word);
    if (isNamed && (await exists(repo, word))) throw invalid(`'${word}' is both a revision and a path`, "", SEPARATE);
    if (!isNamed) await assertPath(repo, word);
    (isNamed ? revisions : paths).push(word);
  }
  return { revisions, paths };
}

/** The rows that the paths select. Each path must select one. */
export function knownRows<T extends { filepath: string }>(paths: Pathspec, rows: readonly T[]): T[] {
  const unknown = paths
    .unmatched(rows)
    .map(({ given }) => `error: pathspec '${given}' did not match any file(s) known to git`);
  if (unknown.length > 0) throw new Refusal(unknown.join("\n"));
  return paths.select(rows);
}
