import git from "isomorphic-git";
import { invalid } from "../../../fs/errors.ts";
import { configure } from "./config.ts";
import { isRefName } from "./refs.ts";
import { pathIn, type Repository } from "./repository.ts";

/** Leaves an existing repository as it is, and gives `false`. */
export async function init(repo: Repository, defaultBranch = "main"): Promise<boolean> {
  if (await repo.fs.exists(pathIn(repo, ".git/config"))) return false;
  if (!isRefName(defaultBranch)) throw invalid(`'${defaultBranch}' is not a valid branch name`);
  await git.init({ ...repo.args, defaultBranch });
  // The library's defaults suit a filesystem with no modes, symlinks or case.
  await configure(repo, { "core.filemode": "true", "core.symlinks": undefined, "core.ignorecase": undefined });
  return true;
}
