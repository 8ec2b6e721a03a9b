import { invalid } from "../../../fs/errors.ts";
import { quoted } from "../../quote.ts";
import { decodeLossless } from "../bytes/lossless-text.ts";
import type { Program } from "../call.ts";

const OPTIONS = {
  command: "c",
  stdin: "s",
  option: "o=",
  e: "e",
  u: "u",
  x: "x",
  n: "n",
  f: "f",
  // There are no start-up files to read or to leave out.
  alwaysSo: "l|login|norc|noprofile",
};

/** just-bash's own takes no option but `-c`. */
export const bash: Program = async (args, call) => {
  call.failureStatus = 2;
  const { flags, operands, inOrder } = call.parse(args, OPTIONS, { optionsFirst: true });
  let script: string | undefined;
  if (flags.command) {
    script = operands.shift();
    if (script === undefined) throw invalid("-c needs a command");
  } else if (flags.stdin || (operands[0] ?? "-") === "-") {
    script = decodeLossless(call.stdin);
    operands.splice(0, operands[0] === "-" ? 1 : 0, call.name);
  } else {
    call.failureStatus = 127;
    script = await call.attempt(operands[0] ?? "", () => call.readText(operands[0] ?? ""));
    if (script === undefined) return;
  }
  const [name = call.name, ...parameters] = operands;
  const settings = inOrder.flatMap(({ name, value }) => {
    if (name === "option") return `-o ${quoted(value)}`;
    return name?.length === 1 ? `-${name}` : [];
  });
  const env = {
    ...call.env,
    ...Object.fromEntries([name, ...parameters].map((value, index) => [index, value])),
    "#": String(parameters.length),
    "@": parameters.join(" "),
    "*": parameters.join(" "),
  };
  const setup = settings.length > 0 ? `set ${settings.join(" ")}; ` : "";
  const withStdin = Boolean(flags.command) || name !== call.name;
  call.status = await call.runScript(setup + script, { env, withStdin, isSeparate: true });
};
