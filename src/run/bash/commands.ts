import { type Command, type ExecResult, getCommandNames, type ResolvedCommandContext } from "just-bash/browser";
import { untilAborted } from "../../compose/guarded-fs.ts";
import { decodeUtf8 } from "../../fs/bytes.ts";
import { invalid, messageOf } from "../../fs/errors.ts";
import type { WorkspaceFs } from "../../fs/types.ts";
import type { ShellCommand } from "../command.ts";
import { fromByteString } from "./bytes/byte-string.ts";
import type { Invocation } from "./programs/archives/archive-operands.ts";
import { tar } from "./programs/archives/tar.ts";
import { unzip, zip } from "./programs/archives/zip.ts";

const ARCHIVERS = { tar, zip, unzip };

/** The names that may run: all of them, or those of `commands` once each is known to exist. */
export function allowedNames(commands: readonly string[] | undefined, custom: readonly ShellCommand[]): Set<string> {
  if (
    !Array.isArray(custom) ||
    custom.some((each) => typeof each?.run !== "function" || !/^[^/\s]+$/.test(each.name ?? ""))
  )
    throw invalid("customCommands must be a list of { name, run }");
  const known = [...getCommandNames(), ...Object.keys(ARCHIVERS), "curl", ...custom.map(({ name }) => name)];
  if (commands === undefined) return new Set(known);
  if (!Array.isArray(commands)) throw invalid("commands must be a list of names");
  const unknown = commands.find((name) => !known.includes(name));
  if (unknown === undefined) return new Set(commands);
  throw invalid(`no command is called ${unknown}`, "", "Shell built-ins, such as cd and export, need no listing.");
}

/** The commands that work on the `WorkspaceFs` itself: the archivers that are allowed, then the user's. */
export function workspaceCommands(
  fs: WorkspaceFs,
  stop: AbortSignal,
  allowed: Set<string>,
  custom: readonly ShellCommand[],
): Command[] {
  type Body = (args: string[], call: Invocation, context: ResolvedCommandContext) => Promise<ExecResult>;
  const define = (name: string, body: Body): Command => ({
    name,
    async execute(args, context) {
      // The context's own signal is how `timeout` stops one command.
      const signal = AbortSignal.any([stop, context.signal ?? stop]);
      const call = { fs: untilAborted(fs, signal), cwd: context.cwd, stdin: fromByteString(context.stdin), signal };
      try {
        return await body(args, call, context);
      } catch (error) {
        return { stdout: "", stderr: `${name}: ${messageOf(error)}\n`, exitCode: 1 };
      }
    },
  });
  const archivers = Object.entries(ARCHIVERS).filter(([name]) => allowed.has(name));
  return [
    ...archivers.map(([name, body]) => define(name, body)),
    ...custom.map((command) =>
      define(command.name, async (args, call, { exportedEnv }) => {
        const context = { ...call, env: { ...exportedEnv }, stdin: decodeUtf8(call.stdin) };
        const { stdout, stderr, exitCode } = await command.run(args, context);
        return { stdout, stderr, exitCode, stdoutKind: "text" };
      }),
    ),
  ];
}
