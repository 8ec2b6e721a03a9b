import git from "isomorphic-git";
import { invalid, WorkspaceError } from "../../fs/errors.ts";
import { resolvePath } from "../resolve-path.ts";
import type { Invocation, Subcommand } from "./flags.ts";
import * as local from "./local.ts";
import { lines, short, subjectOf } from "./printing.ts";
import { commitOf, pathIn, tipOf, withIndex } from "./repository.ts";
import { filesOf, rowsAt, same, selecting, survey } from "./survey.ts";
import { applyChanges, record, stageRows, wouldOverwrite } from "./working-tree.ts";

function pathsOf({ cwd, words, paths }: Invocation, fallback?: string): string[] {
  const given = [...words, ...paths].map((path) => resolvePath(cwd, path));
  if (given.length > 0) return given;
  if (fallback) return [fallback];
  throw invalid("no path was given");
}

async function add(call: Invocation): Promise<string> {
  const { repo, has } = call;
  const paths = pathsOf(call, has("all") || has("update") ? repo.dir : undefined);
  const rows = await rowsAt(repo, await survey(repo, has("force") ? selecting(repo, paths) : undefined), paths);
  await stageRows(repo, has("update") ? rows.filter(({ stage }) => stage) : rows);
  return "";
}

async function rm(call: Invocation): Promise<string> {
  const { repo, has } = call;
  const paths = pathsOf(call);
  const rows = await rowsAt(
    repo,
    (await survey(repo)).filter(({ stage }) => stage),
    paths,
  );
  const nested = rows.find(({ filepath }) => !paths.includes(pathIn(repo, filepath)));
  if (nested && !has("r")) throw invalid("not removing a directory without -r");
  if (has("cached")) {
    await withIndex(repo, (index) => {
      for (const { filepath } of rows) record(index, filepath, undefined);
    });
  } else {
    const edited = rows.filter(({ head, stage, work }) => !same(head, stage) || (work && !same(stage, work)));
    if (edited.length > 0 && !has("force")) throw wouldOverwrite(edited.map(({ filepath }) => filepath));
    await applyChanges(
      repo,
      rows.map((row) => ({ ...row, want: undefined })),
    );
  }
  return lines(rows.map(({ filepath }) => `rm '${filepath}'`));
}

async function messageOf({ repo, cwd, stdin, all, get, has }: Invocation): Promise<string> {
  const file = get("file");
  if (has("message")) return all("message").join("\n\n");
  if (file === "-") return stdin;
  if (file === undefined && has("amend")) return (await local.log(repo, "HEAD", 1))[0]?.commit.message ?? "";
  if (file === undefined) throw invalid("a commit needs a message: use -m");
  const text = await repo.fs.readFile(resolvePath(cwd, file));
  if (text === null) throw new WorkspaceError("ENOENT", file);
  return text;
}

async function commit(call: Invocation) {
  const { repo, env, has, get } = call;
  if (call.words.length + call.paths.length > 0) throw invalid("commit takes no paths: add them first");
  const message = await messageOf(call);
  const named = /^(.+?)\s*<(.*)>$/.exec(get("author") ?? "");
  if (has("author") && !named) throw invalid("--author must read 'Name <email>'");
  const rows = await survey(repo);
  if (has("all"))
    await stageRows(
      repo,
      rows.filter(({ stage }) => stage),
    );
  const isEmpty = rows.every(({ head, stage, work }) => same(head, has("all") ? stage && work : stage));
  if (isEmpty && !has("allow-empty") && !has("amend")) return { stdout: "nothing to commit\n", exitCode: 1 };
  const root = (await tipOf(repo)) ? "" : " (root-commit)";
  const author = { name: named?.[1] ?? env.GIT_AUTHOR_NAME, email: named?.[2] ?? env.GIT_AUTHOR_EMAIL };
  const oid = await local.commit(repo, message, author, has("amend"));
  return `[${(await local.currentBranch(repo)) ?? "detached HEAD"}${root} ${short(oid)}] ${subjectOf(message)}\n`;
}

async function branch({ repo, has, words }: Invocation): Promise<string> {
  const current = await local.currentBranch(repo);
  const [name, second] = words;
  if (has("show-current")) return lines(current ? [current] : []);
  if (name && has("move")) {
    const [oldref = "", ref] = second ? [name, second] : [current, name];
    if (oldref === ref) return "";
    if (oldref !== current || (await tipOf(repo))) await git.renameBranch({ ...repo.args, oldref, ref });
    else await git.branch({ ...repo.args, ref, checkout: true });
    return "";
  }
  if (has("delete") || has("D")) {
    const report = [];
    for (const doomed of words) {
      const tip = await commitOf(repo, `refs/heads/${doomed}`);
      const mayGo = has("D") || (await local.log(repo)).some(({ oid }) => oid === tip);
      if (!mayGo) throw invalid(`the branch '${doomed}' is not fully merged; -D deletes it anyway`);
      await local.deleteBranch(repo, doomed);
      report.push(`Deleted branch ${doomed} (was ${short(tip)}).`);
    }
    return lines(report);
  }
  if (name) return local.createBranch(repo, name, second).then(() => "");
  const names = has("remotes") ? [] : await git.listBranches(repo.args);
  for (const { remote } of has("remotes") || has("all") ? await git.listRemotes(repo.args) : []) {
    const theirs = (await git.listBranches({ ...repo.args, remote })).filter((ref) => ref !== "HEAD");
    names.push(...theirs.map((ref) => `${has("all") ? "remotes/" : ""}${remote}/${ref}`));
  }
  return lines(names.map((ref) => `${ref === current ? "*" : " "} ${ref}`));
}

/** Puts files back as the index has them, or as `revision` does. */
async function restore({ repo, cwd }: Invocation, given: string[], revision?: string): Promise<string> {
  const source = revision === undefined ? undefined : await filesOf(repo, await commitOf(repo, revision));
  const rows = new Map((await survey(repo)).map((row) => [row.filepath, row]));
  const known = [...(source ?? rows).keys()].map((filepath) => rows.get(filepath) ?? { filepath });
  const paths = given.map((path) => resolvePath(cwd, path));
  const chosen = await rowsAt(repo, source ? known : known.filter(({ stage }) => stage), paths);
  const changes = chosen.map((row) => ({ ...row, want: source ? source.get(row.filepath) : row.stage }));
  await applyChanges(
    repo,
    changes.filter(({ want, stage, work }) => !same(want, work) || !same(want, stage)),
  );
  return "";
}

async function checkout(call: Invocation): Promise<string> {
  const { repo, words, paths, get, has } = call;
  const [ref, ...more] = words;
  if (paths.length + more.length > 0 && (!ref || (await commitOf(repo, ref).catch(() => paths.length > 0)))) {
    return restore(call, [...more, ...paths], ref);
  }
  const isPath = ref && (await repo.fs.exists(resolvePath(call.cwd, ref)));
  const isBranch = async () => (await tipOf(repo, `refs/heads/${ref}`)) ?? tipOf(repo, `refs/remotes/origin/${ref}`);
  if (more.length > 0 || (isPath && !has("b") && !(await isBranch()))) return restore(call, words);
  await local.checkout(repo, { ref, branch: get("b"), force: has("force") });
  const current = await local.currentBranch(repo);
  if (!current) return `HEAD is now at ${short(await tipOf(repo))}\n`;
  return `Switched to ${has("b") ? "a new " : ""}branch '${current}'\n`;
}

async function config({ repo, words: [path, value] }: Invocation) {
  if (!path?.includes(".")) throw invalid("config needs a key, such as user.name");
  if (value !== undefined) {
    if (/[\r\n]/.test(path + value)) throw invalid("a setting must be one line");
    return git.setConfig({ ...repo.args, path, value }).then(() => "");
  }
  const stored = await git.getConfig({ ...repo.args, path });
  return stored === undefined ? { stdout: "", exitCode: 1 } : `${stored}\n`;
}

async function init({ repo, get }: Invocation): Promise<string> {
  const isNew = await local.init(repo, get("initial-branch"));
  return `${isNew ? "Initialized empty" : "Reinitialized existing"} Git repository in ${pathIn(repo, ".git")}/\n`;
}

export const CHANGING: Record<string, Subcommand> = {
  init: { flags: "initial-branch|b=", run: init },
  add: { flags: "all|A update|u force|f", run: add },
  rm: { flags: "cached r force|f", run: rm },
  commit: { flags: "message|m= file|F= all|a author= amend no-edit allow-empty", run: commit },
  branch: { flags: "delete|d D move|m|M all|a remotes|r list show-current", run: branch },
  checkout: { flags: "b= force|f", run: checkout },
  config: { flags: "get local", run: config },
};
