// What can be relied on in a provider's sandbox. Its file calls carry only text. A command becomes one argument of a
// shell, so its length is limited. Its output may pass through a line reader, which drops NULs and changes line endings.

import { Buffer } from "node:buffer";
import { encodeUtf8 } from "../../fs/bytes.ts";
import { WorkspaceError } from "../../fs/errors.ts";
import { KiB, LIMITS } from "../../fs/limits.ts";
import { normalizePath, rebase } from "../../fs/paths.ts";
import type { WorkspaceFs } from "../../fs/types.ts";
import { type CommandExecutor, supervise } from "../executor.ts";
import { quoted } from "../quote.ts";
import { Recording } from "./recording.ts";

/** Linux takes 128 KiB in an argument, and a provider may quote the command again. */
const COMMAND_BYTES = 24 * KiB;
const START = "sync-output-start:";
const END = ":sync-output-end";

/** The part of a ComputeSDK `Sandbox` that is used. */
export interface ComputeSandbox {
  runCommand(
    command: string,
    options?: { timeout?: number },
  ): Promise<{ stdout: string; stderr: string; exitCode: number }>;
  readonly filesystem: { writeFile(path: string, content: string): Promise<void> };
}

export function temporaryPath(): string {
  return `/tmp/durable-workspace-${crypto.randomUUID()}`;
}

/** Puts `bytes` in a file, and gives the command that prints them. */
export async function upload(sandbox: ComputeSandbox, path: string, bytes: Uint8Array): Promise<string> {
  await sandbox.filesystem.writeFile(path, Buffer.from(bytes).toString("base64"));
  return `base64 -d ${path}`;
}

/** `command` itself, or if it is too long, one that runs `script` from a file. */
async function shortened(sandbox: ComputeSandbox, command: string, script = command): Promise<string> {
  if (Buffer.byteLength(command) <= COMMAND_BYTES) return command;
  const path = temporaryPath();
  await sandbox.filesystem.writeFile(path, `rm -f ${path}; ${script}`);
  return `sh ${path}`;
}

function notSynced(why: string): WorkspaceError {
  const reason = `the sandbox could not be synced (${why.trim().slice(0, 300) || "a command failed"})`;
  return new WorkspaceError("EIO", "", { reason });
}

/** Runs a command that prints base64, which no line reader harms. The marks around it show that none was cut off. */
async function decodedOutput(sandbox: ComputeSandbox, dir: string, command: string) {
  const script = `(mkdir -p ${quoted(dir)} && cd ${quoted(dir)} && echo ${START} && ${command} && echo ${END})`;
  const { stdout, stderr, exitCode } = await sandbox.runCommand(await shortened(sandbox, script));
  if (exitCode !== 0) throw notSynced(stderr);
  const [start, end] = [stdout.indexOf(START), stdout.lastIndexOf(END)];
  if (start < 0 || end < start) throw notSynced("its output was cut short");
  return { bytes: Buffer.from(stdout.slice(start + START.length, end), "base64"), stderr };
}

/** The content of the file `name` in `dir`. */
export async function download(sandbox: ComputeSandbox, dir: string, name: string): Promise<Uint8Array> {
  return new Uint8Array((await decodedOutput(sandbox, dir, `base64 ${quoted(name)}`)).bytes);
}

/** The exact output of a command in `dir`. One that failed, or was cut short, must never pass for files that are gone. */
export async function outputOf(sandbox: ComputeSandbox, dir: string, command: string): Promise<string> {
  // A pipe hides the command's status, so a mark that it succeeded goes through the pipe.
  const { bytes, stderr } = await decodedOutput(sandbox, dir, `(${command} && printf ${END}) | base64`);
  const output = bytes.toString();
  if (!output.endsWith(END)) throw notSynced(stderr);
  return output.slice(0, -END.length);
}

async function inputOf(sandbox: ComputeSandbox, stdin: string | undefined): Promise<string> {
  if (!stdin) return "true";
  const path = temporaryPath();
  // It would complain of a command that does not read all its input.
  return `{ ${await upload(sandbox, path, encodeUtf8(stdin))} 2>/dev/null; rm -f ${path}; }`;
}

/** Runs commands in the sandbox's folder `dir`. */
export function computeExecutor(fs: WorkspaceFs, sandbox: ComputeSandbox, dir: string): CommandExecutor {
  return {
    executeCommand: (command, options = {}) =>
      supervise(fs, "sandbox", options, async ({ output, timeoutMs, signal, afterStop }) => {
        const steps = [
          `cd ${quoted(rebase(normalizePath(options.cwd ?? "/"), "/", dir))}`,
          ...Object.entries(options.env ?? {}).map(([name, value]) => `export ${quoted(`${name}=${value}`)}`),
          await shortened(sandbox, `sh -c ${quoted(command)}`, command),
        ];
        const recording = new Recording(temporaryPath(), options.maxOutputBytes ?? LIMITS.outputBytes);
        const run = `${await inputOf(sandbox, options.stdin)} | (${steps.join(" && ")})`;
        const script = await shortened(sandbox, recording.around(run));
        // The time may have run out during an upload.
        signal.throwIfAborted();
        let hasOutput = false;
        const keep = ({ stdout, stderr }: { stdout: string; stderr: string }) => {
          // A command that ends just as it is stopped may be replayed twice.
          if (hasOutput) return;
          hasOutput = stdout !== "" || stderr !== "";
          output.write("stderr", recording.untilEnd(stderr));
          output.write("stdout", recording.untilEnd(stdout));
        };
        afterStop(async () => keep(await sandbox.runCommand(recording.replay)));
        const result = await sandbox.runCommand(script, { timeout: timeoutMs });
        // What a provider says about its own time limit is not the command's output.
        if (!signal.aborted || result.stdout !== "") keep(result);
        return { exitCode: result.exitCode };
      }),
  };
}
