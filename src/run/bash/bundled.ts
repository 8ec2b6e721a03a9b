import { Bash, type BashOptions, type Command, type CommandName, type ExecResult } from "just-bash/browser";
import type { WorkspaceError } from "../../fs/errors.ts";
import { basename } from "../../fs/paths.ts";
import { byteOutput, outputBytes, toByteString } from "./bytes/byte-string.ts";
import { escapeText, unescapeBytes, unescapeText } from "./bytes/escapes.ts";
import type { Call } from "./call.ts";
import type { PosixFileSystem } from "./script-file-system.ts";

/** These count, decode or fetch bytes, so they must see the real ones and not their escapes. */
const BYTE_COMMANDS =
  "base64 cat curl file gunzip gzip html-to-markdown jq md5sum rg sha1sum sha256sum split strings zcat".split(" ");

/** A result of the interpreter's, with the bytes that its escapes stand for. */
export function unescaped(result: ExecResult): ExecResult {
  const output = byteOutput(unescapeBytes(outputBytes(result)));
  return { ...output, stderr: unescapeText(result.stderr), exitCode: result.exitCode };
}

/** just-bash's commands report any failure as "No such file or directory", or not at all. This names the real cause. */
function withCauses(name: string, result: ExecResult, refusals: WorkspaceError[]): ExecResult {
  const untold = refusals.filter(({ code }) => !result.stderr.includes(code));
  if (untold.length === 0) return result;
  const isMisreported = (line: string) =>
    /no such file/i.test(line) && untold.some(({ path }) => line.includes(basename(path)));
  const kept = result.stderr.split(/(?<=\n)/).filter((line) => !isMisreported(line));
  const stderr = [...kept, ...new Set(untold.map(({ message }) => `${name}: ${message}\n`))].join("");
  return { ...result, stderr, exitCode: result.exitCode || 1 };
}

/** Runs the commands that come with just-bash. */
export class BundledCommands {
  readonly #files: PosixFileSystem;
  readonly #options: BashOptions;
  /** A command's files and input are fixed by its shell, so each byte command gets a shell over the real bytes. */
  readonly #byteShells = new Map<string, Bash>();
  #untouched: ExecResult | undefined;

  constructor(files: PosixFileSystem, options: BashOptions) {
    this.#files = files;
    this.#options = options;
  }

  async run(args: string[], call: Call, stdin?: Uint8Array): Promise<ExecResult> {
    const { refusals } = this.#files.run;
    refusals.length = 0;
    const result = await (BYTE_COMMANDS.includes(call.name) ? this.#onBytes(args, call, stdin) : onText(args, call));
    return withCauses(call.name, result, refusals.splice(0));
  }

  #byteShell(name: string): Bash {
    // The result is taken here, before the shell can turn it into text.
    const keeper: Command = {
      name,
      execute: async (args, { origCommand }) => {
        this.#untouched = await origCommand?.(args);
        return { stdout: "", stderr: "", exitCode: 0 };
      },
    };
    const commands = [name as CommandName];
    const shell =
      this.#byteShells.get(name) ??
      new Bash({ ...this.#options, fs: this.#files, cwd: "/", commands, customCommands: [keeper] });
    this.#byteShells.set(name, shell);
    return shell;
  }

  async #onBytes(given: string[], call: Call, stdin = call.stdin): Promise<ExecResult> {
    const { cwd, env, signal } = call;
    const args = given.map((arg) => (arg === "/dev/stdin" ? "-" : arg));
    const input = { stdin: String(toByteString(stdin)), stdinKind: "bytes" as const };
    const outcome = await this.#byteShell(call.name).exec(`/bin/${call.name}`, { args, cwd, env, signal, ...input });
    const result = this.#untouched ?? outcome;
    this.#untouched = undefined;
    return result;
  }
}

async function onText(args: string[], call: Call): Promise<ExecResult> {
  const { origCommand } = call.context;
  if (!origCommand) return { stdout: "", stderr: `bash: ${call.name}: command not found\n`, exitCode: 127 };
  const { system } = call.files.run;
  if (args.includes("/dev/stdin")) system.set("/dev/stdin", call.stdin);
  try {
    return unescaped(await origCommand(args.map(escapeText)));
  } finally {
    system.set("/dev/stdin", new Uint8Array());
  }
}
