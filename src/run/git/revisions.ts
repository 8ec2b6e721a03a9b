import git from "isomorphic-git";
import { invalid } from "../../fs/errors.ts";
import { isWithin, resolvePath } from "../../fs/paths.ts";
import { commitOf, pathIn, type Repository, tipOf } from "./repository.ts";
import type { Invocation } from "./subcommand.ts";

/** Whether a word names something in the working tree, or something tracked that has been removed from it. */
export async function isPath({ repo, cwd }: Invocation, word: string): Promise<boolean> {
  const path = resolvePath(cwd, word);
  if (await repo.fs.exists(path)) return true;
  return (await git.listFiles(repo.args)).some((file) => isWithin(pathIn(repo, file), path));
}

/** Without `--`, each word is whichever of the two it names. One that names both is refused. */
export async function revisionsAndPaths(call: Invocation): Promise<{ revisions: string[]; paths: string[] }> {
  if (call.hasSeparator) return { revisions: call.words, paths: call.paths };
  const revisions: string[] = [];
  const paths: string[] = [];
  for (const word of call.words) {
    if (!(await isPath(call, word))) revisions.push(word);
    else if (word.includes("..") || word.startsWith(".") || !(await tipOf(call.repo, word))) paths.push(word);
    else throw invalid(`'${word}' is both a revision and a path`, "", "Put -- between the revisions and the paths.");
  }
  return { revisions, paths };
}

/** `a..b` or `a...b`, where a side that is left out is HEAD. */
export function rangeOf(word = ""): { left: string; right: string; isSymmetric: boolean } | undefined {
  const [, left, dots, right] = /^(.*?)(\.\.\.?)(.*)$/.exec(word) ?? [];
  return dots ? { left: left || "HEAD", right: right || "HEAD", isSymmetric: dots === "..." } : undefined;
}

export async function mergeBaseOf(repo: Repository, left: string, right: string): Promise<string> {
  const oids = [await commitOf(repo, left), await commitOf(repo, right)];
  const [base] = await git.findMergeBase({ ...repo.args, oids });
  if (typeof base !== "string") throw invalid(`${left} and ${right} have no commit in common`);
  return base;
}
