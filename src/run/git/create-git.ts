import git from "isomorphic-git";
import { isPlainFs } from "../../compose/foreign/native.ts";
import { invalid, WorkspaceError } from "../../fs/errors.ts";
import { isWithin, resolvePath } from "../../fs/paths.ts";
import { assertOptions } from "./calls.ts";
import { type FileSource, filesOf } from "./file-source.ts";
import { assertResolved, commitOnHead } from "./merge/state.ts";
import { clone, fetchRemote, pullOrThrow } from "./remote/download.ts";
import { addRemote, removeRemote } from "./remote/remotes.ts";
import { push } from "./remote/upload.ts";
import { identityOf } from "./repo/identity.ts";
import { readIndex } from "./repo/index-file.ts";
import { init } from "./repo/init.ts";
import { currentBranch, tipOf } from "./repo/refs.ts";
import { assertRepository, inTurn, type Repository } from "./repo/repository.ts";
import { commitOf } from "./repo/revisions.ts";
import { SUBMODULE, same, writeTree } from "./repo/trees.ts";
import { withShellRules } from "./shell-rules.ts";
import type { Git, GitAccess, GitLogEntry, GitStatusEntry, OptionsOf } from "./types.ts";
import { checkout, createBranch, deleteBranch } from "./worktree/branches.ts";
import { rememberHashes } from "./worktree/hash-cache.ts";
import { filepathOf } from "./worktree/pathspec.ts";
import { applyToIndex, stageRows } from "./worktree/stage.ts";
import { isTracked, type Row, survey } from "./worktree/survey.ts";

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

/** Leaves out repositories inside this one, and sees an ignored file as absent. */
async function visibleRows(repo: Repository): Promise<Row[]> {
  const rows = (await survey(repo)).filter((row) => isTracked(row) || row.work?.mode !== SUBMODULE);
  return rows.map((row) => (row.isIgnored ? { ...row, work: undefined } : row));
}

async function changedRows(repo: Repository): Promise<Row[]> {
  const rows = await visibleRows(repo);
  await rememberHashes(repo);
  return rows.filter(({ head, stage, work }) => !same(head, stage) || !same(stage, work));
}

/** The rows at or below a path, which is never a pattern. One that has none is an error, unless it is a directory. */
async function rowsAt(repo: Repository, path: string): Promise<Row[]> {
  const top = `/${filepathOf(repo, path)}`;
  const rows = (await visibleRows(repo)).filter(({ filepath }) => isWithin(`/${filepath}`, top));
  const info = await repo.fs.lstat(resolvePath(repo.dir, path));
  if (rows.length > 0 || info?.type === "directory") return rows;
  throw new WorkspaceError("ENOENT", path, { reason: info ? "ignored or not tracked" : "did not match any files" });
}

async function commit(repo: Repository, { message, author: given }: OptionsOf<"commit">): Promise<string> {
  if (!message.trim() || message.includes("\0")) throw invalid("the commit message is empty, or contains a NUL");
  const [author, index] = [identityOf(repo, "AUTHOR", given), await readIndex(repo)];
  assertResolved([...index.conflicts.keys()], "Committing");
  const stored = `${message.replaceAll("\r", "").replace(/^\n+|(?<!\n)\n+$/g, "")}\n`;
  const tree = await writeTree(repo, index.files);
  return (await commitOnHead(repo, { tree, message: stored, author, committer: author })).oid;
}

async function log(repo: Repository, { ref = "HEAD", depth = 20 }: OptionsOf<"log">): Promise<GitLogEntry[]> {
  if (depth === 0 || (ref === "HEAD" && !(await tipOf(repo)))) return [];
  const entries = await git.log({ ...repo.args, ref: await commitOf(repo, ref), depth });
  return entries.map(({ oid, commit: { message, author, parent } }) => {
    return { oid, message, author: { name: author.name, email: author.email, timestamp: author.timestamp }, parent };
  });
}

export function gitWith(source: FileSource, home: string, access: GitAccess): Git {
  const call =
    <Name extends keyof Git, Result>(
      name: Name,
      run: (repo: Repository, options: OptionsOf<Name>) => Promise<Result>,
    ) =>
    async (options = {} as OptionsOf<Name>) => {
      assertOptions(name, options);
      const [{ fs, overrides }, dir] = [filesOf(source), resolvePath(home, options.dir)];
      const command = async (repo: Repository) => {
        if (name !== "init" && name !== "clone") await assertRepository(repo);
        return run(repo, options);
      };
      return inTurn(fs, dir, command, { cwd: dir, env: {}, overrides });
    };

  const calls: Git = {
    init: call("init", async (repo, { defaultBranch }) => {
      await init(repo, defaultBranch);
      return { initialized: repo.dir };
    }),
    clone: call("clone", async (repo, options) => {
      await clone(repo, access, options);
      return { cloned: options.url.replace(/\/\/[^/]*@/, "//"), dir: repo.dir };
    }),
    status: call("status", async (repo) => (await changedRows(repo)).map(toStatus)),
    diff: call("diff", async (repo) =>
      (await changedRows(repo)).map(({ filepath, head, work }) => ({
        filepath,
        status: head ? (work ? "modified" : "deleted") : "added",
      })),
    ),
    add: call("add", async (repo, { filepath }) => {
      await stageRows(repo, await rowsAt(repo, filepath));
      return { added: filepath };
    }),
    rm: call("rm", async (repo, { filepath }) => {
      const rows = await rowsAt(repo, filepath);
      await applyToIndex(
        repo,
        rows.map((row) => ({ ...row, want: undefined })),
      );
      return { removed: filepath };
    }),
    commit: call("commit", async (repo, options) => ({ oid: await commit(repo, options), message: options.message })),
    log: call("log", log),
    branch: call("branch", async (repo, { name, list, delete: deleted }) => {
      if (deleted) return deleteBranch(repo, deleted).then(() => ({ deleted }));
      if (name && !list) return createBranch(repo, name).then(() => ({ created: name }));
      return { branches: await git.listBranches(repo.args), current: await currentBranch(repo) };
    }),
    checkout: call("checkout", async (repo, { ref, branch, force }) => {
      if (!ref && !branch && !force) throw invalid("checkout needs a ref or a branch");
      await checkout(repo, { ref: ref || undefined, create: branch || undefined, force });
      return branch ? { branch, created: true } : { ref };
    }),
    fetch: call("fetch", (repo, options) => fetchRemote(repo, access, options)),
    pull: call("pull", (repo, options) => pullOrThrow(repo, access, options).then(() => ({ pulled: true }))),
    push: call("push", (repo, options) => push(repo, access, options).then(({ ok, refs }) => ({ ok, refs }))),
    remote: call("remote", async (repo, { add, remove }) => {
      if (add) return addRemote(repo, add.name, add.url).then(() => ({ added: add.name, url: add.url }));
      if (remove) return removeRemote(repo, remove).then(() => ({ removed: remove }));
      return git.listRemotes(repo.args);
    }),
  };
  return isPlainFs(Object(source)) ? calls : withShellRules(calls);
}

/**
 * Git for your own code, on the repository at `dir`.
 *
 * @example
 * const git = createGit(workspace, "/repo");
 * await git.add({ filepath: "." });
 * await git.commit({ message: "Save the draft" });
 */
export function createGit(fs: FileSource, dir = "/"): Git {
  return gitWith(fs, dir, {});
}
