import { invalid } from "../../../../fs/errors.ts";
import { encodeLossless } from "../../bytes/lossless-text.ts";
import type { Program } from "../../call.ts";
import { withEscapes } from "./backslashes.ts";

const OPTIONS = {
  complement: "c|C|complement",
  delete: "d|delete",
  squeeze: "s|squeeze-repeats",
  truncate: "t|truncate-set1",
};
const BYTES = [...Array(256).keys()];
const CLASSES: Record<string, RegExp> = {
  alnum: /[a-z\d]/i,
  alpha: /[a-z]/i,
  blank: /[ \t]/,
  cntrl: /[^ -~\x80-\xff]/,
  digit: /\d/,
  graph: /[!-~]/,
  lower: /[a-z]/,
  print: /[ -~]/,
  punct: /[!-/:-@[-`{-~]/,
  space: /[ \t-\r]/,
  upper: /[A-Z]/,
  xdigit: /[a-f\d]/i,
};
const CHARACTER = String.raw`\\[0-7]{1,3}|\\?.`;
const ITEM = new RegExp(String.raw`\[:(\w+):\]|\[(${CHARACTER})\*(\d*)\]|(${CHARACTER})(?:-(${CHARACTER}))?`, "gsu");

const bytesOf = (character: string) => [...encodeLossless(withEscapes(character).replace(/^\\(?=.)/s, ""))];

/** The bytes of a set, in order. `[x*]` repeats a byte until the set has `length`. */
function expand(set: string, length = 0): number[] {
  return [...set.matchAll(ITEM)].flatMap(([item, name, repeated, count, from = "", to]) => {
    if (repeated) return Array<number>(Math.min(Number(count) || length, 256)).fill(bytesOf(repeated)[0] ?? 0);
    if (!name && to === undefined) return bytesOf(from);
    const [first = 0, last = 0] = [bytesOf(from).at(-1), bytesOf(to ?? "")[0]];
    const bytes = BYTES.filter((byte) =>
      name ? CLASSES[name]?.test(String.fromCharCode(byte)) : first <= byte && byte <= last,
    );
    if (bytes.length === 0) throw invalid(`invalid class or range '${item}'`);
    return bytes;
  });
}

/** Like GNU's, it works on bytes. just-bash's own reads `\0` as the digit. */
export const tr: Program = async (args, call) => {
  const { flags, operands } = call.parse(args, OPTIONS, { optionsFirst: true });
  const [first, second, extra] = operands;
  const needsSecond = flags.delete ? Boolean(flags.squeeze) : !flags.squeeze || second !== undefined;
  if (first === undefined || extra !== undefined || needsSecond !== (second !== undefined))
    throw invalid(needsSecond ? "give two sets" : "give one set");
  const given = expand(first);
  const from = flags.complement ? BYTES.filter((byte) => !given.includes(byte)) : given;
  const to = expand(second ?? "", from.length);
  const translates = second !== undefined && !flags.delete;
  if (translates && to.length === 0 && !flags.truncate) throw invalid("the second set must not be empty");

  const table: (number | undefined)[] = [...BYTES];
  for (const [i, byte] of from.entries()) {
    if (flags.delete) table[byte] = undefined;
    else if (translates) table[byte] = to[i] ?? (flags.truncate ? byte : to.at(-1));
  }
  const squeezed = new Set(flags.squeeze && (second === undefined ? from : to));
  const input = call.stdin;
  const output = new Uint8Array(input.length);
  let length = 0;
  for (const byte of input) {
    const next = table[byte];
    if (next !== undefined && !(output[length - 1] === next && squeezed.has(next))) output[length++] = next;
  }
  call.print(output.subarray(0, length));
};
