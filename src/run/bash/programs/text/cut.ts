import { invalid } from "../../../../fs/errors.ts";
import { encodeLossless } from "../../bytes/lossless-text.ts";
import type { Program } from "../../call.ts";
import { byteChar } from "./backslashes.ts";
import { eachLine } from "./lines.ts";

const OPTIONS = {
  bytes: "b|bytes=",
  chars: "c|characters=",
  fields: "f|fields=",
  delimiter: "d|delimiter=",
  onlyDelimited: "s|only-delimited",
  complement: "complement",
  joiner: "output-delimiter=",
};

/** Whether a list such as `1,3-5,8-` holds a position. */
function positions(list: string): (position: number) => boolean {
  const ranges = list.split(",").map((range) => {
    const [, from = "", dash, to] = /^(\d*)(-?)(\d*)$/.exec(range) ?? [];
    const [first, last] = [Number(from || 1), dash ? Number(to || Number.POSITIVE_INFINITY) : Number(from)];
    if (!(from || to) || first < 1 || last < first) throw invalid(`invalid list '${list}'`);
    return { first, last };
  });
  return (position) => ranges.some(({ first, last }) => first <= position && position <= last);
}

export const cut: Program = async (args, call) => {
  const { flags, operands } = call.parse(args, OPTIONS);
  const [list, another] = [...(flags.bytes ?? []), ...(flags.chars ?? []), ...(flags.fields ?? [])];
  if (list === undefined || another !== undefined) throw invalid("give one list of bytes, characters or fields");
  if (!flags.fields && (flags.delimiter || flags.joiner)) throw invalid("a delimiter makes sense only with -f");
  const delimiter = flags.delimiter ? flags.delimiter.at(-1) || "\0" : "\t";
  if ([...delimiter].length > 1) throw invalid("the delimiter must be a single character");
  const holds = positions(list);
  const kept = (pieces: string[]) => pieces.filter((_, i) => holds(i + 1) !== Boolean(flags.complement));
  for (const operand of operands.length > 0 ? operands : ["-"]) {
    for (const line of eachLine((await call.attempt(operand, () => call.readText(operand))) ?? "")) {
      if (!flags.fields)
        call.print(`${kept(flags.bytes ? Array.from(encodeLossless(line), byteChar) : [...line]).join("")}\n`);
      else if (line.includes(delimiter))
        call.print(`${kept(line.split(delimiter)).join(flags.joiner?.at(-1) ?? delimiter)}\n`);
      else if (!flags.onlyDelimited) call.print(`${line}\n`);
    }
  }
};
