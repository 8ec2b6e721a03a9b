import { asText } from "../bytes/byte-string.ts";
import type { Program } from "../call.ts";
import { command, literal, pipelineOf, type SimpleCommand, type Statement, untraced, variable } from "./tree.ts";

// just-bash's `read` and `mapfile` give one character for each byte, so `é` is written back as `Ã©`. A hidden command
// after each of them decodes what they stored.

export const DECODE_PROGRAM = "__decode";
/** The options of each that take a value. */
const VALUED: Record<string, string> = { read: "dinNptu", mapfile: "CcdnOsu", readarray: "CcdnOsu" };

/** `STATUS NAME...` decodes variables, and `STATUS -a NAME ELEMENT...` an array. It ends with that status. */
export const decodeVariables: Program = async ([status, ...names], call) => {
  const { env, assignShellVariable } = call.context;
  if (names[0] === "-a") {
    for (const [index, value] of names.slice(2).entries())
      if (asText(value) !== value) await assignShellVariable?.(names[1] ?? "", asText(value), String(index));
  } else {
    for (const name of names) if (env.has(name)) env.set(name, asText(env.get(name) ?? ""));
  }
  call.status = Number(status);
};

function decoderOf(step: SimpleCommand, name: string): SimpleCommand {
  const words = [...step.args.values()];
  const takesValue = new RegExp(`^-[^${VALUED[name]}]*[${VALUED[name]}]$`);
  const isOption = (index: number) => literal(words[index] ?? null)?.startsWith("-");
  const names = words.filter((_, i) => !isOption(i) && !takesValue.test(literal(words[i - 1] ?? null) ?? ""));
  const decoder = command(`/bin/${DECODE_PROGRAM}`, variable("?"));
  if (name === "read" && !words.some((word) => /^-\w*a$/.test(literal(word) ?? "")))
    return { ...decoder, args: [...decoder.args, ...(names.length > 0 ? names : command("", "REPLY").args)] };
  const array = literal(names[0] ?? null) ?? "MAPFILE";
  return { ...decoder, args: [...decoder.args, ...command("", "-a", array, variable(`${array}[@]`)).args] };
}

export function decodeReads(nodes: { type: unknown }[]): void {
  for (const statement of nodes.filter((node): node is Statement => node.type === "Statement")) {
    for (const [index, { commands }] of [...statement.pipelines.entries()].reverse()) {
      const step = commands.at(-1);
      const name = step?.type === "SimpleCommand" ? literal(step.name) : undefined;
      if (step?.type !== "SimpleCommand" || name === undefined || !Object.hasOwn(VALUED, name)) continue;
      statement.pipelines.splice(index + 1, 0, pipelineOf(untraced(decoderOf(step, name))));
      statement.operators.splice(index, 0, ";");
    }
  }
}
