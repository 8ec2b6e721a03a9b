import git from "isomorphic-git";
import { resolvePath } from "../../fs/paths.ts";
import type { WorkspaceFs } from "../../fs/types.ts";
import { assertOptions } from "./calls.ts";
import * as local from "./local.ts";
import { clone, fetchRemote, pull, push } from "./remote.ts";
import { assertRepository, inTurn, type Repository } from "./repository.ts";
import { isChanged, type Row, rowsAt, same, survey } from "./survey.ts";
import type { Git, GitAccess, GitStatusEntry, OptionsOf } from "./types.ts";
import { applyToIndex, stageRows } from "./working-tree.ts";

/** By the digits of `head`, `workdir` and `stage`. */
const STATUS: Record<string, string> = {
  "003": "added, staged",
  "020": "new, untracked",
  "022": "added, staged",
  "023": "added, staged, with unstaged changes",
  "100": "deleted, staged",
  "101": "deleted, unstaged",
  "103": "deleted from HEAD, added to stage",
  "110": "deleted, unstaged",
  "113": "modified, staged",
  "120": "modified, unstaged",
  "121": "modified, unstaged",
  "122": "modified, staged",
  "123": "modified, staged, with unstaged changes",
};

function toStatus(row: Row): GitStatusEntry {
  const states = [undefined, row.head, row.work, row.stage];
  const [, head = 0, workdir = 0, stage = 0] = states.map((state) => states.findIndex((other) => same(state, other)));
  return { filepath: row.filepath, head, workdir, stage, status: STATUS[`${head}${workdir}${stage}`] ?? "modified" };
}

export function gitWith(fs: WorkspaceFs, home: string, access: GitAccess): Git {
  const call =
    <Name extends keyof Git, Result>(
      name: Name,
      run: (repo: Repository, options: OptionsOf<Name>) => Promise<Result>,
    ) =>
    async (options = {} as OptionsOf<Name>) => {
      assertOptions(name, options);
      return inTurn(fs, resolvePath(home, options.dir), async (repo) => {
        if (name !== "init" && name !== "clone") await assertRepository(repo);
        return run(repo, options);
      });
    };

  return {
    init: call("init", async (repo, { defaultBranch }) => {
      await local.init(repo, defaultBranch);
      return { initialized: repo.dir };
    }),
    clone: call("clone", async (repo, options) => {
      await clone(repo, access, options);
      return { cloned: options.url.replace(/\/\/[^/]*@/, "//"), dir: repo.dir };
    }),
    status: call("status", async (repo) => (await survey(repo)).filter(isChanged).map(toStatus)),
    diff: call("diff", async (repo) =>
      (await survey(repo))
        .filter(isChanged)
        .map(({ filepath, head, work }) => ({ filepath, status: head ? (work ? "modified" : "deleted") : "added" })),
    ),
    add: call("add", async (repo, { filepath }) => {
      await stageRows(repo, await rowsAt(repo, await survey(repo), [filepath]));
      return { added: filepath };
    }),
    rm: call("rm", async (repo, { filepath }) => {
      const rows = await rowsAt(repo, await survey(repo), [filepath]);
      await applyToIndex(
        repo,
        rows.map((row) => ({ ...row, want: undefined })),
      );
      return { removed: filepath };
    }),
    commit: call("commit", async (repo, { message, author }) => {
      local.assertMessage(message);
      return { oid: await git.commit({ ...repo.args, message, author: await local.authorOf(repo, author) }), message };
    }),
    log: call("log", async (repo, { ref, depth = 20 }) =>
      (await local.log(repo, ref, depth)).map(({ oid, commit: { message, author, parent } }) => {
        return {
          oid,
          message,
          author: { name: author.name, email: author.email, timestamp: author.timestamp },
          parent,
        };
      }),
    ),
    branch: call("branch", async (repo, { name, list, delete: deleted }) => {
      if (deleted) return local.deleteBranch(repo, deleted).then(() => ({ deleted }));
      if (name && !list) return local.createBranch(repo, name).then(() => ({ created: name }));
      return { branches: await git.listBranches(repo.args), current: await local.currentBranch(repo) };
    }),
    checkout: call("checkout", async (repo, options) => {
      await local.checkout(repo, options);
      return options.branch ? { branch: options.branch, created: true } : { ref: options.ref };
    }),
    fetch: call("fetch", (repo, options) => fetchRemote(repo, access, options)),
    pull: call("pull", (repo, options) => pull(repo, access, options).then(() => ({ pulled: true }))),
    push: call("push", (repo, options) => push(repo, access, options).then(({ ok, refs }) => ({ ok, refs }))),
    remote: call("remote", async (repo, { add, remove }) => {
      if (add) return local.addRemote(repo, add.name, add.url).then(() => ({ added: add.name, url: add.url }));
      if (remove) return local.removeRemote(repo, remove).then(() => ({ removed: remove }));
      return git.listRemotes(repo.args);
    }),
  };
}

/**
 * Git for your own code, on the repository at `dir`.
 *
 * @example
 * const git = createGit(workspace, "/repo");
 * await git.add({ filepath: "." });
 * await git.commit({ message: "Save the draft" });
 */
export function createGit(fs: WorkspaceFs, dir = "/"): Git {
  return gitWith(fs, dir, {});
}
