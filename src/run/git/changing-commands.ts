import git from "isomorphic-git";
import { invalid, WorkspaceError } from "../../fs/errors.ts";
import { resolvePath } from "../../fs/paths.ts";
import * as local from "./local.ts";
import { lines, short, subjectOf } from "./printing.ts";
import { pathIn, tipOf } from "./repository.ts";
import { type Invocation, pathsIn, type Subcommand } from "./subcommand.ts";
import { isTracked, type Row, rowsAt, same, selecting, survey } from "./survey.ts";
import type { GitAuthor } from "./types.ts";
import { applyChanges, applyToIndex, stageRows, wouldOverwrite } from "./working-tree.ts";

const CONFIG_KEY = /^[a-z\d-]+(\.[^"\\\r\n]+)?\.[a-z][a-z\d-]*$/i;

function pathsOf(call: Invocation, fallback?: string): string[] {
  const given = pathsIn(call, [...call.words, ...call.paths]);
  if (given.length > 0) return given;
  if (fallback) return [fallback];
  throw invalid("no path was given");
}

async function add(call: Invocation): Promise<string> {
  const { repo, has } = call;
  const paths = pathsOf(call, has("all") || has("update") ? repo.dir : undefined);
  const rows = await rowsAt(repo, await survey(repo, has("force") ? selecting(repo, paths) : undefined), paths);
  await stageRows(repo, has("update") ? rows.filter(isTracked) : rows);
  return "";
}

async function rm(call: Invocation): Promise<string> {
  const { repo, has } = call;
  const paths = pathsOf(call);
  const rows = await rowsAt(repo, (await survey(repo)).filter(isTracked), paths);
  const nested = rows.find(({ filepath }) => !paths.includes(pathIn(repo, filepath)));
  if (nested && !has("r")) throw invalid("not removing a directory without -r");
  const losesWork = ({ head, stage, work }: Row) => {
    const [isStaged, isEdited] = [!same(head, stage), Boolean(work) && !same(stage, work)];
    return has("cached") ? isStaged && isEdited : isStaged || isEdited;
  };
  const unsaved = has("force") ? [] : rows.filter(losesWork);
  if (unsaved.length > 0) throw wouldOverwrite(unsaved.map(({ filepath }) => filepath));
  const removals = rows.map((row) => ({ ...row, want: undefined }));
  await (has("cached") ? applyToIndex(repo, removals) : applyChanges(repo, removals));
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

/** An amended commit keeps its author, and the time at which it was written. */
async function authorFor({ repo, get, has }: Invocation, committer: GitAuthor): Promise<GitAuthor> {
  if (has("author")) {
    const [, name, email] = /^(.+?)\s*<(.*)>$/.exec(get("author") ?? "") ?? [];
    if (!name) throw invalid("--author must read 'Name <email>'");
    return local.authorOf(repo, { name, email });
  }
  return (has("amend") && (await local.log(repo, "HEAD", 1))[0]?.commit.author) || committer;
}

async function commit(call: Invocation) {
  const { repo, env, has } = call;
  if (call.words.length + call.paths.length > 0) throw invalid("commit takes no paths: add them first");
  const message = (await messageOf(call)).replace(/(?<![ \t])[ \t]+$/gm, "").replace(/\n{3,}/g, "\n\n");
  local.assertMessage(message);
  const committer = await local.authorOf(repo, { name: env.GIT_AUTHOR_NAME, email: env.GIT_AUTHOR_EMAIL });
  const author = await authorFor(call, committer);
  const rows = await survey(repo);
  if (has("all")) await stageRows(repo, rows.filter(isTracked));
  const isEmpty = rows.every(({ head, stage, work }) => same(head, has("all") ? stage && work : stage));
  if (isEmpty && !has("allow-empty") && !has("amend")) return { stdout: "nothing to commit\n", exitCode: 1 };
  const root = (await tipOf(repo)) ? "" : " (root-commit)";
  const oid = await git.commit({ ...repo.args, message, author, committer, amend: has("amend") });
  return `[${(await local.currentBranch(repo)) ?? "detached HEAD"}${root} ${short(oid)}] ${subjectOf(message)}\n`;
}

async function config({ repo, has, words: [path = "", value, ...more] }: Invocation) {
  if (!CONFIG_KEY.test(path)) throw invalid("config needs a key, such as user.name");
  if (more.length > 0 || (has("get") && value !== undefined)) throw invalid("usage: git config <key> [<value>]");
  if (value !== undefined) {
    if (/[\r\n]/.test(value)) throw invalid("a setting must be one line");
    await git.setConfig({ ...repo.args, path, value });
    return "";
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
  config: { flags: "get local", run: config },
};
