import { invalid } from "../../../../fs/errors.ts";
import type { Program } from "../../call.ts";
import { lastName } from "../../posix-paths.ts";

export const basename: Program = async (args, call) => {
  const { flags, operands } = call.parse(args, { multiple: "a|multiple", suffix: "s|suffix=" }, { optionsFirst: true });
  const takesMany = flags.multiple || flags.suffix;
  if (operands.length === 0) throw invalid("missing operand");
  if (operands.length > 2 && !takesMany) throw invalid(`extra operand '${operands[2]}'`);
  const suffix = takesMany ? flags.suffix?.at(-1) : operands.splice(1)[0];
  for (const operand of operands) {
    const name = lastName(operand) || operand.slice(0, 1);
    call.print(`${suffix && name !== suffix && name.endsWith(suffix) ? name.slice(0, -suffix.length) : name}\n`);
  }
};

export const dirname: Program = async (args, call) => {
  const { operands } = call.parse(args, {});
  if (operands.length === 0) throw invalid("missing operand");
  for (const operand of operands)
    call.print(`${operand.replace(/\/*[^/]*\/*$/, "") || (operand.startsWith("/") ? "/" : ".")}\n`);
};
