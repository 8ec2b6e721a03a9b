import { Bash, type CommandName, getCommandNames, type BashOptions as JustBashOptions } from "just-bash/browser";
import { untilAborted } from "../../compose/guarded-fs.ts";
import { assertText } from "../../fs/arguments.ts";
import { invalid, messageOf, type WorkspaceError } from "../../fs/errors.ts";
import { LIMITS, MiB } from "../../fs/limits.ts";
import { resolvePath } from "../../fs/paths.ts";
import type { WorkspaceFs } from "../../fs/types.ts";
import { noteSession } from "../../spaces/sessions.ts";
import type { ShellCommand } from "../command.ts";
import { type CommandExecutor, type ExecOptions, type Run, supervise } from "../executor.ts";
import { allowedNames, workspaceCommands } from "./commands.ts";
import { ShellFileSystem } from "./file-system.ts";
import { type BashNetwork, checkedFetch, rulesOf } from "./network.ts";
import { type BashSession, loadState, saveChanges } from "./session.ts";
import { containFailedRedirects, namingRefusals, VAGUE_COMMANDS } from "./syntax/failed-redirects.ts";

export interface BashOptions {
  /** Keeps the directory and the variables from one command to the next. Without it, each starts afresh at `/`. */
  session?: BashSession;
  /** The only programs that may run, beside shell built-ins and `customCommands`. */
  commands?: readonly string[];
  /** What `curl` may do. Off if not given. */
  network?: BashNetwork;
  customCommands?: readonly ShellCommand[];
}

/** just-bash's defaults allow several times the 128 MB that an isolate has. */
const EXECUTION_LIMITS: JustBashOptions["executionLimits"] = {
  maxSourceBytes: LIMITS.shellScriptBytes,
  maxHeredocSize: LIMITS.shellScriptBytes,
  maxStringLength: LIMITS.shellBytes,
  maxOutputSize: 2 * LIMITS.shellBytes,
  maxInputBytes: 4 * LIMITS.shellBytes,
  maxLiveBytes: 32 * MiB,
  maxArchiveBytes: LIMITS.shellBytes,
  maxArchiveCompressedBytes: LIMITS.shellBytes,
  maxArchiveEntryBytes: LIMITS.shellBytes,
  maxCommandCount: LIMITS.shellSteps,
  maxLoopIterations: LIMITS.shellSteps,
  maxAwkIterations: LIMITS.shellElements,
  maxArrayElements: LIMITS.shellElements,
  maxQueryElements: LIMITS.shellElements,
  maxTraversalEntries: LIMITS.shellElements,
};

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
  const bundled = getCommandNames().filter((name) => allowed.has(name)) as CommandName[];

  async function run(script: string, call: ExecOptions, { output, signal }: Run) {
    const refusals: WorkspaceError[] = [];
    const files = new ShellFileSystem(untilAborted(fs, signal), (error) => refusals.push(error));
    const isDirectory = (path: string) =>
      files.stat(path).then(
        (found) => found.isDirectory,
        () => false,
      );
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

    const bash = new Bash({
      fs: files,
      cwd,
      env: { ...state.env, ...call.env, PWD: cwd },
      commands: bundled,
      customCommands: [
        ...VAGUE_COMMANDS.filter((name) => allowed.has(name)).map((name) => namingRefusals(name, refusals)),
        ...workspaceCommands(fs, signal, allowed, customCommands),
      ],
      fetch: network.access !== "off" && allowed.has("curl") ? checkedFetch(network, signal) : undefined,
      executionLimits: EXECUTION_LIMITS,
      // It patches globals, which other requests in the isolate are using meanwhile.
      defenseInDepth: false,
    });
    bash.registerTransformPlugin(containFailedRedirects);
    const before = bash.getEnv();
    try {
      const { stdout, stderr, exitCode, env } = await bash.exec(script, { stdin: call.stdin, signal });
      output.write("stdout", stdout);
      output.write("stderr", stderr);
      if (session && !signal.aborted) await saveChanges(session, before, env);
      return { exitCode };
    } catch (error) {
      output.write("stderr", `bash: ${messageOf(error)}\n`);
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
