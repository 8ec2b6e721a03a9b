import { invalid, messageOf, WorkspaceError } from "../../fs/errors.ts";
import { LIMITS, tooLarge } from "../../fs/limits.ts";
import { childPath, dirname, resolvePath } from "../../fs/paths.ts";
import type { WorkspaceFs } from "../../fs/types.ts";
import type { CommandContext, ShellCommand } from "../command.ts";
import { SUBCOMMANDS } from "./commands/all.ts";
import { readGlobalOptions } from "./global-options.ts";
import { Refusal } from "./refusal.ts";
import { inTurn } from "./repo/repository.ts";
import { type Flags, type Output, operandsOf, readFlags } from "./subcommand.ts";
import { assertAccess } from "./transport.ts";
import type { GitAccess } from "./types.ts";

export type GitCommandOptions = GitAccess;

const USAGE = `usage: git [-C <path>] [-c <name>=<value>] <command> [<args>]\nCommands: ${[...SUBCOMMANDS.keys()].join(", ")}\n`;
/** The release whose output is followed. */
const VERSION = "git version 2.39.5 (durable-workspace)\n";

async function repositoryFor(fs: WorkspaceFs, cwd: string, name: string, flags: Flags): Promise<string> {
  const [first, second] = operandsOf(flags);
  if (name === "init") return resolvePath(cwd, first);
  if (name === "clone") return resolvePath(cwd, second ?? /([^/]+?)(?:\.git)?\/*$/.exec(first ?? "")?.[1]);
  for (let dir = cwd; ; dir = dirname(dir)) {
    if (await fs.exists(childPath(dir, ".git/HEAD"))) return dir;
    if (dir !== "/") continue;
    if (name === "apply" || name === "config" || name === "ls-remote" || flags.has("no-index")) return cwd;
    throw invalid("not a git repository (or any of the parent directories): .git");
  }
}

function describe(error: unknown): string {
  if (error instanceof Refusal) return `${error.text}\n`;
  if (!(error instanceof WorkspaceError)) return `fatal: ${messageOf(error)}\n`;
  return `fatal: ${error.message.slice(error.code.length + 2)}\n${error.hint ? `hint: ${error.hint}\n` : ""}`;
}

async function run(
  args: string[],
  context: CommandContext,
  options: GitAccess,
  { print, warn }: Pick<Output, "print" | "warn">,
): Promise<number> {
  const { fs, env, stdin, signal } = context;
  const { cwd, overrides, rest } = await readGlobalOptions(fs, resolvePath("/", context.cwd), args);
  const name = rest.shift() ?? "help";
  const command = SUBCOMMANDS.get(name);
  const actions = command?.actions ?? {};
  const subcommand = Object.hasOwn(actions, rest[0] ?? "") ? actions[rest.shift() as string] : command;
  if (!subcommand) {
    const answer = /^(--)?version$|^-v$/.test(name) ? VERSION : /^(--)?help$|^-h$/.test(name) ? USAGE : undefined;
    if (!answer) throw new Refusal(`git: '${name}' is not supported\n${USAGE.trimEnd()}`);
    print(answer);
    return 0;
  }
  const flags = readFlags(rest, subcommand.flags);
  const unlessQuiet = (write: Output["print"]) => (flags.has("quiet") ? () => {} : write);
  const output = { print, warn, say: unlessQuiet(print), note: unlessQuiet(warn) };
  const access = { ...options, network: options.network ?? false, signal };
  const dir = await repositoryFor(fs, cwd, name, flags);
  const status = await inTurn(
    fs,
    dir,
    (repo) => {
      signal?.throwIfAborted();
      return subcommand.run({ ...flags, ...output, repo, stdin, access });
    },
    { cwd, env, overrides, globalConfig: resolvePath(env.HOME || "/", ".gitconfig") },
  );
  return status ?? 0;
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
    async run(args, context) {
      const streams = { stdout: "", stderr: "" };
      const writerTo = (name: keyof typeof streams) => (text: string) => {
        streams[name] += text;
        if (streams[name].length > LIMITS.shellBytes) throw tooLarge("", "output", LIMITS.shellBytes, "bytes");
      };
      try {
        const exitCode = await run(args, context, options, { print: writerTo("stdout"), warn: writerTo("stderr") });
        return { ...streams, exitCode };
      } catch (error) {
        const stdout = streams.stdout.slice(0, LIMITS.shellBytes / 2);
        return {
          stdout,
          stderr: streams.stderr + describe(error),
          exitCode: error instanceof Refusal ? error.status : 128,
        };
      }
    },
  };
}
