import {
  Bash,
  type BashExecResult,
  type BashOptions,
  type CommandName,
  type ExecResult,
  getCommandNames,
} from "just-bash/browser";
import { untilAborted } from "../../compose/guarded-fs.ts";
import { LIMITS, MiB } from "../../fs/limits.ts";
import type { WorkspaceFs } from "../../fs/types.ts";
import { BundledCommands, unescaped } from "./bundled.ts";
import { escapeText, unescapeText } from "./bytes/escapes.ts";
import type { Call, Program, ScriptOptions, Shell } from "./call.ts";
import { toCommand } from "./commands.ts";
import { RunFiles } from "./file-system.ts";
import { EscapedFileSystem, PosixFileSystem } from "./script-file-system.ts";
import { Mends } from "./syntax/mends.ts";

/** just-bash's defaults allow several times the 128 MB that an isolate has. */
const EXECUTION_LIMITS: BashOptions["executionLimits"] = {
  maxSourceBytes: LIMITS.shellScriptBytes,
  maxHeredocSize: LIMITS.shellScriptBytes,
  maxStringLength: LIMITS.shellBytes,
  // It counts a binary file's escapes at over three times the file's size.
  maxOutputSize: 4 * LIMITS.shellBytes,
  maxInputBytes: 4 * LIMITS.shellBytes,
  maxLiveBytes: 32 * MiB,
  maxArchiveBytes: LIMITS.shellBytes,
  maxArchiveCompressedBytes: LIMITS.shellBytes,
  maxArchiveEntryBytes: LIMITS.shellBytes,
  // Globs and `read` run hidden commands, which count too.
  maxCommandCount: 2 * LIMITS.shellSteps,
  maxLoopIterations: LIMITS.shellSteps,
  maxAwkIterations: LIMITS.shellElements,
  maxArrayElements: LIMITS.shellElements,
  maxQueryElements: LIMITS.shellElements,
  maxTraversalEntries: LIMITS.shellElements,
};

/** What a new shell sets for itself. */
const SHELL_VARIABLES = {
  IFS: " \t\n",
  OPTIND: "1",
  OSTYPE: "linux-gnu",
  HOSTNAME: "localhost",
  PATH: "/usr/bin:/bin",
};

interface Setup {
  fs: WorkspaceFs;
  signal: AbortSignal;
  cwd: string;
  env: Record<string, string>;
  /** The commands of just-bash that may run. */
  allowed: Set<string>;
  /** These add to them, or take their places. */
  programs: [name: string, program: Program][];
  fetch: BashOptions["fetch"];
}

type Variables = Record<string, string>;

function mapValues(variables: Variables, convert: (value: string) => string): Variables {
  return Object.fromEntries(Object.entries(variables).map(([name, value]) => [name, convert(String(value))]));
}

/** just-bash for one run, with its faults mended. Nothing that goes in or comes out is escaped. */
export class Interpreter implements Shell {
  readonly fs: WorkspaceFs;
  readonly signal: AbortSignal;
  readonly fetch: BashOptions["fetch"];
  readonly files = new RunFiles();
  readonly #bash: Bash;
  readonly #mends: Mends;
  /** What just-bash exports to every script of this run. */
  readonly #exported: Set<string>;
  readonly #bundled: BundledCommands;
  /** The output of the script that ended last. */
  #logged = "";

  constructor({ fs, signal, cwd, env, allowed, programs, fetch }: Setup) {
    this.fs = fs;
    this.signal = signal;
    this.fetch = fetch;
    const guarded = untilAborted(fs, signal);
    // `defenseInDepth` patches globals, which other requests in the isolate are using meanwhile.
    const options = { executionLimits: EXECUTION_LIMITS, defenseInDepth: false };
    this.#bundled = new BundledCommands(new PosixFileSystem(guarded, this.files), { ...options, fetch });
    this.#exported = new Set(["HOME", "PATH", "PWD", "OLDPWD", ...Object.keys(env)]);
    this.#mends = new Mends((script) => this.#bash.transform(script).ast, "PATH" in env);
    this.#bash = new Bash({
      ...options,
      fs: new EscapedFileSystem(guarded, this.files),
      cwd,
      env: mapValues({ ...env, PWD: cwd }, escapeText),
      commands: getCommandNames().filter((name) => allowed.has(name)) as CommandName[],
      customCommands: [...programs, ...this.#mends.programs].map(([name, program]) => toCommand(name, program, this)),
      logger: {
        info() {},
        debug: (_, data) => {
          this.#logged = String(data?.output);
        },
      },
    });
    this.#bash.registerTransformPlugin(this.#mends);
  }

  get variables(): Variables {
    return mapValues(this.#bash.getEnv(), unescapeText);
  }

  /** just-bash decodes a script's output once too often, which turns "Ã©" into "é". It logs the output first. */
  async #exactly<Result extends ExecResult>(running: Promise<Result>): Promise<Result> {
    const result = await running;
    return result.stdout === "" ? result : { ...result, stdout: this.#logged, stdoutKind: "text" };
  }

  async exec(script: string, stdin: string | undefined): Promise<BashExecResult> {
    // Without `rawScript`, the lines of some here-documents lose their indentation.
    const options = { stdin: stdin && escapeText(stdin), signal: this.signal, rawScript: true };
    const { stdout, stderr, exitCode, env } = await this.#exactly(this.#bash.exec(escapeText(script), options));
    return { stdout: unescapeText(stdout), stderr: unescapeText(stderr), exitCode, env: mapValues(env, unescapeText) };
  }

  async runScript(
    script: string,
    call: Call,
    { cwd = call.cwd, env = call.env, withStdin, stdin, isSeparate }: ScriptOptions,
  ) {
    const { exec, execWithInheritedStdin } = call.context;
    // Otherwise the script would start with the run's first variables, even those that have since been unset.
    const variables = mapValues({ ...SHELL_VARIABLES, ...env, PWD: cwd }, escapeText);
    const added = Object.keys(env).filter((name) => /^[A-Za-z_]\w*$/.test(name) && !this.#exported.has(name));
    const setup = added.length > 0 ? `export ${added.join(" ")}; ` : "";
    this.#mends.isolatesNext = Boolean(isSeparate || setup);
    const options = {
      cwd,
      env: variables,
      replaceEnv: true,
      stdin: stdin && escapeText(stdin),
      signal: call.signal,
      rawScript: true,
    };
    const running = (withStdin ? execWithInheritedStdin : exec)?.(setup + escapeText(script), options);
    if (!running) throw new Error("this version of just-bash cannot run one script from another");
    return unescaped(await this.#exactly(running));
  }

  runBundled(args: string[], call: Call, stdin?: Uint8Array) {
    return this.#bundled.run(args, call, stdin);
  }
}
