import { invalid } from "../../../../fs/errors.ts";
import type { Program } from "../../call.ts";
import { Machine } from "./machine.ts";
import { parseProgram } from "./parse-program.ts";
import { Input } from "./values.ts";

const OPTIONS = { separator: "F|field-separator=", assign: "v|assign=", file: "f|file=" };

/** POSIX awk, with `gensub` and the third argument of `match`. just-bash's own ignores `-v OFS=…` and `RS`. */
export const awk: Program = async (args, call) => {
  call.failureStatus = 2;
  const { flags, operands } = call.parse(args, OPTIONS, { optionsFirst: true });
  const source = flags.file
    ? (await Promise.all(flags.file.map((file) => call.readText(file)))).join("\n")
    : operands.shift();
  if (source === undefined) throw invalid("missing program");
  const machine = new Machine(parseProgram(source), call);
  const { state } = machine;
  for (const [i, operand] of ["awk", ...operands].entries()) state.table("ARGV").set(String(i), new Input(operand));
  for (const [name, value] of Object.entries(call.env)) state.table("ENVIRON").set(name, new Input(value));
  state.set("ARGC", operands.length + 1);
  for (const assignment of [...(flags.separator ?? []).map((separator) => `FS=${separator}`), ...(flags.assign ?? [])])
    if (!machine.assign(assignment)) throw invalid(`-v needs name=value, not ${assignment}`);
  await machine.run();
};
