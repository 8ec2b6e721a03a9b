import { invalid, messageOf, WorkspaceError } from "../../fs/errors.ts";
import { childPath, dirname, resolvePath } from "../../fs/paths.ts";
import type { WorkspaceFs } from "../../fs/types.ts";
import type { ShellCommand } from "../command.ts";
import { BRANCHING } from "./branch-commands.ts";
import { CHANGING } from "./changing-commands.ts";
import { READING } from "./reading-commands.ts";
import { REMOTE } from "./remote-commands.ts";
import { inTurn } from "./repository.ts";
import { readFlags } from "./subcommand.ts";
import { assertAccess } from "./transport.ts";
import type { GitAccess } from "./types.ts";

export type GitCommandOptions = GitAccess;

const SUBCOMMANDS = new Map(Object.entries({ ...READING, ...CHANGING, ...BRANCHING, ...REMOTE }));
const USAGE = `usage: git [-C <path>] <command> [<args>]\nCommands: ${[...SUBCOMMANDS.keys()].sort().join(", ")}\n`;

async function repositoryFor(fs: WorkspaceFs, cwd: string, name: string, [first, second]: string[]): Promise<string> {
  if (name === "init") return resolvePath(cwd, first);
  if (name === "clone") return resolvePath(cwd, second ?? /([^/]+?)(?:\.git)?\/*$/.exec(first ?? "")?.[1]);
  for (let dir = cwd; ; dir = dirname(dir)) {
    if (await fs.exists(childPath(dir, ".git/HEAD"))) return dir;
    if (dir === "/") throw invalid("not a git repository (or any of the parent directories): .git");
  }
}

function describe(error: unknown): string {
  if (!(error instanceof WorkspaceError)) return `fatal: ${messageOf(error)}\n`;
  return `fatal: ${error.message.slice(error.code.length + 2)}\n${error.hint ? `hint: ${error.hint}\n` : ""}`;
}

/**
 * `git` for the bash executor. It has no network unless `network` says so.
 *
 * @example
 * gitCommand({ network: ["github.com"], token: env.GITHUB_TOKEN });
 */
export function gitCommand(options: GitCommandOptions = {}): ShellCommand {
  assertAccess(options);
  return {
    name: "git",
    async run(args, { fs, cwd: start, env, stdin, signal }) {
      try {
        const rest = [...args];
        let cwd = resolvePath("/", start);
        while (rest[0] === "-C" || rest[0] === "--no-pager") {
          if (rest.shift() !== "-C") continue;
          cwd = resolvePath(cwd, rest.shift());
          // Going on would find the repository above it, and work on the wrong one.
          if ((await fs.stat(cwd))?.type !== "directory") throw invalid("cannot change to a missing directory", cwd);
        }
        const name = rest.shift() ?? "help";
        if (["help", "--help", "-h"].includes(name)) return { stdout: USAGE, stderr: "", exitCode: 0 };
        const subcommand = SUBCOMMANDS.get(name);
        if (!subcommand) return { stdout: "", stderr: `git: '${name}' is not supported\n${USAGE}`, exitCode: 1 };

        const flags = readFlags(rest, subcommand.flags);
        if (subcommand === REMOTE[name] || name === "init") flags.words.push(...flags.paths);
        const access = { ...options, network: options.network ?? false, signal };
        const outcome = await inTurn(fs, await repositoryFor(fs, cwd, name, flags.words), (repo) => {
          signal?.throwIfAborted();
          return subcommand.run({ ...flags, repo, cwd, env, stdin, access });
        });
        const { stdout, exitCode } = typeof outcome === "string" ? { stdout: outcome, exitCode: 0 } : outcome;
        const text = flags.has("quiet") && exitCode === 0 && !READING[name] ? "" : stdout;
        // Git reports these on standard error, which leaves a pipe clean.
        const isReport = ["clone", "push", "checkout", "switch"].includes(name);
        return { stdout: isReport ? "" : text, stderr: isReport ? text : "", exitCode };
      } catch (error) {
        return { stdout: "", stderr: describe(error), exitCode: 128 };
      }
    },
  };
}
