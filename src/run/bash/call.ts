import type { BashOptions, ExecResult, ResolvedCommandContext } from "just-bash/browser";
import { untilAborted } from "../../compose/guarded-fs.ts";
import { concatBytes, decodeUtf8 } from "../../fs/bytes.ts";
import { type ErrorCode, WorkspaceError } from "../../fs/errors.ts";
import { KiB, LIMITS, tooLarge } from "../../fs/limits.ts";
import { byName } from "../../fs/listing.ts";
import type { FileInfo, WorkspaceFs } from "../../fs/types.ts";
import { type FlagRules, parseFlags, type Spellings } from "../flags.ts";
import { quoted } from "../quote.ts";
import { byteOutput, fromByteString, outputBytes } from "./bytes/byte-string.ts";
import { escapeBytes, escapeText, unescapeBytes, unescapeText } from "./bytes/escapes.ts";
import { decodeLossless, encodeLossless } from "./bytes/lossless-text.ts";
import type { RunFiles } from "./file-system.ts";
import { joinPath, locate } from "./posix-paths.ts";
import { PosixFileSystem } from "./script-file-system.ts";

/** A command of the shell. It reports through `call`; a `WorkspaceError` that it throws is printed, and fails it. */
export type Program = (args: string[], call: Call) => Promise<void>;

export interface ScriptOptions {
  cwd?: string;
  /** The script's variables, in place of the exported ones. */
  env?: Record<string, string>;
  /** Whether the script gets this command's standard input, or none. */
  withStdin?: boolean;
  /** Other input for it. */
  stdin?: string;
  /** Whether it may declare things, which must then not reach this shell. */
  isSeparate?: boolean;
  /** Stops it early. */
  signal?: AbortSignal;
  /** Whether its output is the next thing that this command prints, and so may be shown at once. */
  isRelayed?: boolean;
}

/** What a command needs from the run that it is part of. */
export interface Shell {
  fs: WorkspaceFs;
  files: RunFiles;
  signal: AbortSignal;
  /** Sends a request, if the network rules allow it. */
  fetch: BashOptions["fetch"];
  /** Does a command's work. If the run is stopped meanwhile, what the command has printed so far is kept. */
  attend(call: Call, work: () => Promise<void>): Promise<void>;
  runScript(script: string, call: Call, options: ScriptOptions): Promise<ExecResult>;
  runBundled(args: string[], call: Call, stdin?: Uint8Array): Promise<ExecResult>;
}

/** Ends a program that has printed all it has to say. */
export class Finished extends Error {}

const FAMILIAR_WORDS: Partial<Record<ErrorCode, string>> = {
  EEXIST: "File exists",
  EISDIR: "Is a directory",
  ELOOP: "Too many levels of symbolic links",
  ENOENT: "No such file or directory",
  ENOTDIR: "Not a directory",
  ENOTEMPTY: "Directory not empty",
};
/** just-bash takes many times their size in memory to encode longer outputs itself. */
const LONGEST_TEXT_OUTPUT = 64 * KiB;

/** One run of one command. Its text is lossless: a byte that is not UTF-8 can be read, printed and written. */
export class Call {
  readonly fs: WorkspaceFs;
  /** `fs`, with the devices and `/tmp`. */
  readonly files: PosixFileSystem;
  readonly cwd: string;
  readonly signal: AbortSignal;
  status = 0;
  /** The status of a failure. It is 2 in the programs for which 1 means "no" or "different". */
  failureStatus = 1;
  readonly #shell: Shell;
  readonly #stdout: Uint8Array[] = [];
  #unencoded = "";
  #printed = 0;
  #relayed = 0;
  #held = 0;
  #stderr = "";

  constructor(
    readonly name: string,
    readonly context: ResolvedCommandContext,
    shell: Shell,
  ) {
    this.#shell = shell;
    // The context's own signal is how `timeout` stops one command.
    this.signal = AbortSignal.any([shell.signal, context.signal ?? shell.signal]);
    this.fs = untilAborted(shell.fs, this.signal);
    this.files = new PosixFileSystem(this.fs, shell.files);
    this.cwd = unescapeText(context.cwd);
  }

  get stdin(): Uint8Array {
    return unescapeBytes(fromByteString(this.context.stdin));
  }

  get fetch(): Shell["fetch"] {
    return this.#shell.fetch;
  }

  /** The exported variables. */
  get env(): Record<string, string> {
    const exported = Object.entries(this.context.exportedEnv ?? {});
    return Object.fromEntries(exported.map(([name, value]) => [name, unescapeText(value)]));
  }

  /** Reads the options. Any other is an error, but for `--help`, which lists them. */
  parse<Name extends string>(args: readonly string[], options: Spellings<Name>, rules?: FlagRules) {
    if (args[0] !== "--help") return parseFlags(args, options, rules);
    const dashed = (word: string) => (word.length > 1 ? `--${word}` : `-${word}`);
    this.print(`Usage: ${this.name} [OPTION]... [ARGUMENT]...\nThese options have their usual meanings:\n`);
    for (const option of Object.values<string>(options)) {
      const [names = "", value] = option.split("=");
      this.print(
        `  ${names.split("|").map(dashed).join(", ")}${value === undefined ? "" : value ? "[=VALUE]" : " VALUE"}\n`,
      );
    }
    throw new Finished();
  }

  print(output: string | Uint8Array): void {
    this.#printed += output.length;
    const most = 2 * LIMITS.shellBytes;
    if (this.#printed > most) throw tooLarge("", "a command's output", most, "bytes");
    if (typeof output === "string") this.#unencoded += output;
    if (typeof output !== "string" || this.#unencoded.length > LONGEST_TEXT_OUTPUT) this.#encode();
    if (typeof output !== "string") this.#stdout.push(output);
  }

  #encode(): void {
    if (this.#unencoded !== "") this.#stdout.push(encodeLossless(this.#unencoded));
    this.#unencoded = "";
  }

  /** Writes to standard error, as it is. */
  report(text: string): void {
    if (this.#stderr.length < LIMITS.shellBytes) this.#stderr += text;
  }

  warn(message: string): void {
    this.report(`${this.name}: ${message}\n`);
  }

  fail(message: string, status = this.failureStatus): void {
    this.warn(message);
    this.status = status;
  }

  /** Does one operand's work. If the filesystem refuses, the command says `what: why`, and can go on to the next. */
  async attempt<T>(what: string, work: () => Promise<T>): Promise<T | undefined> {
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof WorkspaceError) || this.signal.aborted) throw error;
      const why = error.code === "EINVAL" ? error.reason : FAMILIAR_WORDS[error.code];
      this.fail(why === undefined ? error.message : `${what}: ${why}`);
      return undefined;
    }
  }

  locate(operand: string): Promise<string> {
    return locate(this.files, joinPath(this.cwd, operand));
  }

  /** The entry that an operand names, or `null`. */
  find(operand: string, how: "stat" | "lstat" = "stat"): Promise<FileInfo | null> {
    return this.files.find(joinPath(this.cwd, operand), how);
  }

  async require(operand: string, how: "stat" | "lstat" = "stat"): Promise<FileInfo> {
    const info = await this.files.find(await this.locate(operand), how);
    if (!info) throw new WorkspaceError("ENOENT", operand);
    return info;
  }

  /** A directory's entries, by name. */
  async list(path: string): Promise<FileInfo[]> {
    await this.#shell.files.pace();
    return (await this.fs.readDir(path)).toSorted(byName);
  }

  /** A file's content. `-` is standard input. */
  async read(operand: string): Promise<Uint8Array> {
    if (operand === "-" || operand === "/dev/stdin") return this.stdin;
    await this.#shell.files.pace();
    return this.files.readFileBuffer(joinPath(this.cwd, operand));
  }

  async readText(operand: string): Promise<string> {
    return decodeLossless(await this.read(operand));
  }

  /** Counts text that the command keeps while it reads more. */
  hold(text: string): string {
    const most = 2 * LIMITS.shellBytes;
    this.#held += text.length;
    if (this.#held > most) throw tooLarge("", "a command's input", most, "bytes");
    return text;
  }

  async write(operand: string, content: string | Uint8Array, how: "writeFile" | "appendFile" = "writeFile") {
    if (operand === "/dev/stdout") this.print(content);
    else if (operand === "/dev/stderr") this.report(typeof content === "string" ? content : decodeLossless(content));
    else await this.files[how](joinPath(this.cwd, operand), content);
  }

  /** Makes another command's output part of this one's, and gives its status. */
  relay(result: ExecResult): number {
    this.print(outputBytes(result));
    this.report(result.stderr);
    return result.exitCode;
  }

  async runScript(script: string, options: ScriptOptions = {}): Promise<number> {
    const isRelayed = this.#printed + this.#stderr.length === this.#relayed;
    const status = this.relay(await this.#shell.runScript(script, this, { ...options, isRelayed }));
    if (isRelayed) this.#relayed = this.#printed + this.#stderr.length;
    return status;
  }

  /** A script's output, which is not printed. */
  async capture(script: string): Promise<string> {
    const result = await this.#shell.runScript(script, this, {});
    this.report(result.stderr);
    return decodeLossless(outputBytes(result));
  }

  run(words: readonly string[], options?: ScriptOptions): Promise<number> {
    return this.runScript(words.map((word) => (/^[\w.-]+$/.test(word) ? word : quoted(word))).join(" "), options);
  }

  /** What just-bash's own command of this name gives. */
  bundled(args: string[], stdin?: Uint8Array): Promise<ExecResult> {
    return this.#shell.runBundled(args, this, stdin);
  }

  /** Leaves the work to just-bash's own command of this name. */
  async delegate(args: string[]): Promise<void> {
    this.status = this.relay(await this.bundled(args));
  }

  /** The outcome, as just-bash must see it. */
  result(): ExecResult {
    this.#encode();
    const stdout = escapeBytes(concatBytes(this.#stdout));
    const rest = { stderr: escapeText(this.#stderr), exitCode: this.status };
    // `2>&1` joins the two streams as they are, so with a message both must be text.
    if (stdout.length > LONGEST_TEXT_OUTPUT && rest.stderr === "") return { ...byteOutput(stdout), ...rest };
    return { stdout: decodeUtf8(stdout), stdoutKind: "text", ...rest };
  }
}
