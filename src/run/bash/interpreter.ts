import { Bash, type BashOptions, type CommandName, type ExecResult, getCommandNames } from "just-bash/browser";
import { untilAborted } from "../../compose/guarded-fs.ts";
import { LIMITS, MiB } from "../../fs/limits.ts";
import type { WorkspaceFs } from "../../fs/types.ts";
import type { Output } from "../output.ts";
import { BundledCommands, unescaped } from "./bundled.ts";
import { asText } from "./bytes/byte-string.ts";
import { escapeText, unescapeText } from "./bytes/escapes.ts";
import type { Call, Program, ScriptOptions, Shell } from "./call.ts";
import { toCommand } from "./commands.ts";
import { RunFiles } from "./file-system.ts";
import { EscapedFileSystem, PosixFileSystem } from "./script-file-system.ts";
import { LiveOutput } from "./streaming/live-output.ts";
import type { Streams } from "./streaming/outlet.ts";
import { WholeCharacters } from "./streaming/whole-characters.ts";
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
  readonly #logged: Streams = { stdout: "", stderr: "" };
  readonly #live: LiveOutput;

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
    const log = (what: string, data?: Record<string, unknown>) => {
      if (what === "stdout" || what === "stderr") this.#logged[what] = String(data?.output);
    };
    this.#bash = new Bash({
      ...options,
      fs: new EscapedFileSystem(guarded, this.files, this.#mends.peek),
      cwd,
      env: mapValues({ ...env, PWD: cwd }, escapeText),
      commands: getCommandNames().filter((name) => allowed.has(name)) as CommandName[],
      customCommands: [...programs, ...this.#mends.programs].map(([name, program]) => toCommand(name, program, this)),
      logger: { info: log, debug: log },
    });
    this.#live = new LiveOutput(this.#bash, this.#mends);
    this.#bash.registerTransformPlugin(this.#mends);
  }

  get variables(): Variables {
    return mapValues(this.#bash.getEnv(), unescapeText);
  }

  /** just-bash decodes a script's output once too often, which turns "Ã©" into "é". It logs the output first. */
  #exactly<Result extends ExecResult>(result: Result): Result {
    const { stdout, stderr } = this.#logged;
    const withErrors = asText(stderr) === result.stderr ? { ...result, stderr } : result;
    return result.stdout === "" ? withErrors : { ...withErrors, stdout, stdoutKind: "text" };
  }

  /** Runs the script, and writes to `output` as each of its commands ends. */
  async exec(script: string, stdin: string | undefined, output: Output): Promise<{ exitCode: number; env: Variables }> {
    const { signal } = this;
    // Without `rawScript`, the lines of some here-documents lose their indentation.
    const options = { stdin: stdin && escapeText(stdin), signal, rawScript: true };
    const start = async () => this.#exactly(await this.#bash.exec(escapeText(script), options));
    const characters = new WholeCharacters(output);
    try {
      const { exitCode, env } = await this.#live.follow(start, signal, (stream, text) =>
        characters.write(stream, text),
      );
      return { exitCode, env: mapValues(env, unescapeText) };
    } finally {
      characters.flush();
    }
  }

  attend(call: Call, work: () => Promise<void>): Promise<void> {
    return this.#live.attend(call, work);
  }

  async runScript(
    script: string,
    call: Call,
    { cwd = call.cwd, env = call.env, withStdin, stdin, isSeparate, isRelayed, signal }: ScriptOptions,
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
      signal: signal ? AbortSignal.any([call.signal, signal]) : call.signal,
      rawScript: true,
    };
    const run = withStdin ? execWithInheritedStdin : exec;
    if (!run) throw new Error("this version of just-bash cannot run one script from another");
    const start = async () => this.#exactly(await run(setup + escapeText(script), options));
    const outlet = isRelayed ? this.#live.outletOf(call) : undefined;
    if (!signal) return unescaped(await this.#live.through(outlet, start));
    // The result of a script that just-bash has stopped lacks some of its output.
    const printed = { stdout: "", stderr: "" };
    const { exitCode } = await this.#live.follow(start, signal, (stream, text) => {
      printed[stream] += text;
      outlet?.show(stream, text);
      outlet?.markShown(stream, text);
    });
    return unescaped({ ...printed, exitCode });
  }

  runBundled(args: string[], call: Call, stdin?: Uint8Array) {
    return this.#bundled.run(args, call, stdin);
  }
}
