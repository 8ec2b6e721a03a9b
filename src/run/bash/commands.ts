import { type Command, getCommandNames } from "just-bash/browser";
import { invalid, messageOf, WorkspaceError } from "../../fs/errors.ts";
import type { ShellCommand } from "../command.ts";
import { unescapeText } from "./bytes/escapes.ts";
import { decodeLossless } from "./bytes/lossless-text.ts";
import { Call, Finished, type Program, type Shell } from "./call.ts";
import { NETWORK_PROGRAMS, PROGRAMS } from "./programs/index.ts";

/** The names that may run: all of them, or those of `commands` once each is known to exist. */
export function allowedNames(commands: readonly string[] | undefined, custom: readonly ShellCommand[]): Set<string> {
  if (
    !Array.isArray(custom) ||
    custom.some((each) => typeof each?.run !== "function" || !/^[^/\s]+$/.test(each.name ?? ""))
  )
    throw invalid("customCommands must be a list of { name, run }");
  const ours = Object.keys({ ...PROGRAMS, ...NETWORK_PROGRAMS });
  const known = [...getCommandNames(), ...ours, ...custom.map(({ name }) => name)];
  if (commands === undefined) return new Set(known);
  if (!Array.isArray(commands)) throw invalid("commands must be a list of names");
  const unknown = commands.find((name) => !known.includes(name));
  if (unknown === undefined) return new Set(commands);
  throw invalid(`no command is called ${unknown}`, "", "Shell built-ins, such as cd and export, need no listing.");
}

/** A program as just-bash calls it. */
export function toCommand(name: string, program: Program, shell: Shell): Command {
  return {
    name,
    async execute(args, context) {
      const call = new Call(name, context, shell);
      try {
        await shell.attend(call, () => program(args.map(unescapeText), call));
      } catch (error) {
        // just-bash's own errors, such as a limit that was reached, are for it to handle.
        if (error instanceof WorkspaceError) call.fail(error.message);
        else if (!(error instanceof Finished)) throw error;
      }
      return call.result();
    },
  };
}

export function customProgram(command: ShellCommand): Program {
  return async (args, call) => {
    const { fs, cwd, env, signal } = call;
    try {
      const result = await command.run(args, { fs, cwd, env, signal, stdin: decodeLossless(call.stdin) });
      call.print(result.stdout ?? "");
      call.report(result.stderr ?? "");
      call.status = result.exitCode;
    } catch (error) {
      call.fail(messageOf(error));
    }
  };
}
