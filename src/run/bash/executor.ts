import { assertText } from "../../fs/arguments.ts";
import { invalid, messageOf } from "../../fs/errors.ts";
import { LIMITS } from "../../fs/limits.ts";
import { resolvePath } from "../../fs/paths.ts";
import type { WorkspaceFs } from "../../fs/types.ts";
import { noteSession } from "../../spaces/sessions.ts";
import type { ShellCommand } from "../command.ts";
import { type CommandExecutor, type ExecOptions, type Run, supervise } from "../executor.ts";
import type { Program } from "./call.ts";
import { allowedNames, customProgram } from "./commands.ts";
import { ShellFileSystem } from "./file-system.ts";
import { Interpreter } from "./interpreter.ts";
import { type BashNetwork, checkedFetch, rulesOf } from "./network.ts";
import { NETWORK_PROGRAMS, PROGRAMS } from "./programs/index.ts";
import { type BashSession, loadState, saveChanges } from "./session.ts";

export interface BashOptions {
  /** Keeps the directory and the variables from one command to the next. Without it, each starts afresh at `/`. */
  session?: BashSession;
  /** The only programs that may run, beside shell built-ins and `customCommands`. */
  commands?: readonly string[];
  /** What `curl` and `wget` may do. Off if not given. */
  network?: BashNetwork;
  customCommands?: readonly ShellCommand[];
}

/**
 * A shell over `fs`, interpreted in this isolate.
 *
 * @example
 * const shell = bashExecutor(workspace, { session: { store: workspace.state, id: "main" } });
 * const { stdout, exitCode } = await shell.executeCommand("grep -rn export src | wc -l");
 */
export function bashExecutor(fs: WorkspaceFs, options: BashOptions = {}): CommandExecutor {
  const { session, customCommands = [] } = options;
  if (session) assertText("session.id", session.id, LIMITS.nameLength);
  if (session && typeof session.store?.get !== "function") throw invalid("session.store must be a key-value store");
  const allowed = allowedNames(options.commands, customCommands);
  const network = rulesOf(options.network);
  const isOnline = network.access !== "off" && Object.keys(NETWORK_PROGRAMS).some((name) => allowed.has(name));
  const programs = [
    ...Object.entries({ ...PROGRAMS, ...(isOnline && NETWORK_PROGRAMS) }).filter(([name]) => allowed.has(name)),
    ...customCommands.map((command): [string, Program] => [command.name, customProgram(command)]),
  ];
  const isDirectory = (path: string) =>
    new ShellFileSystem(fs).stat(path).then(
      (found) => found.isDirectory,
      () => false,
    );

  async function run(script: string, call: ExecOptions, { output, signal }: Run) {
    if (session) await noteSession(fs, session);
    const state = await loadState(session);
    const cwd = resolvePath(state.cwd, call.cwd ?? ".");
    if (cwd !== "/" && !(await isDirectory(cwd))) {
      // Running it anywhere else could point `rm -r *` at the wrong files.
      const isSessions = session && cwd === state.cwd;
      if (isSessions) await saveChanges(session, { PWD: cwd }, { PWD: "/" });
      output.write("stderr", `bash: ${cwd}: No such directory; nothing was run${isSessions ? ". Now in /" : ""}\n`);
      return { exitCode: 1 };
    }

    const fetch = isOnline ? checkedFetch(network, signal) : undefined;
    const bash = new Interpreter({ fs, signal, cwd, env: { ...state.env, ...call.env }, allowed, programs, fetch });
    const before = bash.variables;
    try {
      const { exitCode, env } = await bash.exec(script, call.stdin, output);
      if (session && !signal.aborted) await saveChanges(session, before, env);
      return { exitCode };
    } catch (error) {
      if (!signal.aborted) output.write("stderr", `bash: ${messageOf(error)}\n`);
      return { exitCode: 1 };
    }
  }

  return {
    async executeCommand(command, call = {}) {
      if (typeof command !== "string") throw invalid("command must be a string");
      return supervise(fs, "bash", call, (supervised) => run(command, call, supervised));
    },
  };
}
