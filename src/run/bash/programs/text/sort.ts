import { invalid } from "../../../../fs/errors.ts";
import { compareText } from "../../../../fs/paths.ts";
import type { Program } from "../../call.ts";
import { compareVersions } from "../files/ls.ts";
import { linesOf } from "./lines.ts";

/** These can also follow a key, by their letters. */
const ORDERINGS = {
  b: "b|ignore-leading-blanks",
  d: "d|dictionary-order",
  f: "f|ignore-case",
  g: "g|general-numeric-sort",
  h: "h|human-numeric-sort",
  M: "M|month-sort",
  n: "n|numeric-sort",
  r: "r|reverse",
  V: "V|version-sort",
};
const OPTIONS = {
  ...ORDERINGS,
  key: "k|key=",
  separator: "t|field-separator=",
  unique: "u|unique",
  stable: "s|stable",
  check: "c|check",
  output: "o|output=",
  nul: "z|zero-terminated",
};
const MONTHS = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"];
const KEY = /^([1-9]\d*)(?:\.([1-9]\d*))?([bdfghMnrV]*)(?:,([1-9]\d*)(?:\.(\d+))?([bdfghMnrV]*))?$/;

type Comparison = (a: string, b: string) => number;

/** By their digits, since `sort -nu` must not take two long numbers for one. */
function compareNumbers(a: string, b: string): number {
  const [x, y] = [a, b].map((text) => {
    const [, minus, whole = "", fraction = ""] = /^\s*(-?)0*(\d*)(?:\.(\d*[1-9])?)?/.exec(text) ?? [];
    return { sign: whole || fraction ? (minus ? -1 : 1) : 0, whole, fraction };
  });
  if (!x || !y || x.sign !== y.sign) return (x?.sign ?? 0) - (y?.sign ?? 0);
  return (
    x.sign * (x.whole.length - y.whole.length || compareText(x.whole, y.whole) || compareText(x.fraction, y.fraction))
  );
}

function comparisonFor(letters: string): Comparison {
  const by = (value: (text: string) => number) => (a: string, b: string) => value(a) - value(b) || 0;
  const unit = (text: string) => " KMGTP".indexOf(/^\s*[\d.]+([KMGTP])/i.exec(text)?.[1]?.toUpperCase() ?? " ");
  if (letters.includes("n")) return compareNumbers;
  if (letters.includes("h")) return (a, b) => by(unit)(a, b) || compareNumbers(a, b);
  if (letters.includes("g"))
    return by((text) => (Number.isNaN(Number.parseFloat(text)) ? -Number.MAX_VALUE : Number.parseFloat(text)));
  if (letters.includes("M")) return by((text) => MONTHS.indexOf(text.trimStart().slice(0, 3).toUpperCase()));
  return letters.includes("V") ? compareVersions : compareText;
}

/** Where the `n`th field starts and ends. Without a separator, a field includes the blanks before it. */
function fieldAt(line: string, n: number, separator: string | undefined): [start: number, end: number] {
  const fields = separator === undefined ? line.split(/(?<![ \t])(?=[ \t])/, n) : line.split(separator, n);
  const end = fields.join(separator ?? "").length;
  return [fields.length < n ? line.length : end - (fields.at(-1)?.length ?? 0), end];
}

function keyOf(definition: string, inherited: string, separator: string | undefined) {
  const [, first, firstChar = "1", firstLetters = "", last, lastChar = "0", lastLetters = ""] =
    KEY.exec(definition) ?? [];
  if (first === undefined) throw invalid(`invalid key '${definition}'`);
  const letters = firstLetters + lastLetters || inherited;
  const compare = comparisonFor(letters);
  function extract(line: string): string {
    const startOf = (field: string) => {
      const [start] = fieldAt(line, Number(field), separator);
      return letters.includes("b") ? start + line.slice(start).search(/[^ \t]|$/) : start;
    };
    const end =
      last && (lastChar === "0" ? fieldAt(line, Number(last), separator)[1] : startOf(last) + Number(lastChar));
    let key = line.slice(startOf(first ?? "") + Number(firstChar) - 1, end === "" ? undefined : end);
    if (letters.includes("d")) key = key.replace(/[^\p{L}\p{N} \t]/gu, "");
    return letters.includes("f") ? key.toUpperCase() : key;
  }
  return { extract, compare: letters.includes("r") ? (a: string, b: string) => compare(b, a) : compare };
}

/** In just-bash's own, `-u` looks at the first key alone, and so drops lines that differ. */
export const sort: Program = async (args, call) => {
  call.failureStatus = 2;
  const { flags, operands } = call.parse(args, OPTIONS);
  const separator = flags.separator?.at(-1);
  if (separator !== undefined && separator.length !== 1) throw invalid("the separator must be one character");
  const letters = Object.keys(ORDERINGS)
    .filter((letter) => letter in flags)
    .join("");
  const keys = (flags.key ?? ["1"]).map((definition) => keyOf(definition, letters, separator));
  const terminator = flags.nul ? "\0" : "\n";
  let text = "";
  for (const operand of operands.length > 0 ? operands : ["-"]) {
    const content = await call.attempt(`cannot read: ${operand}`, async () => call.hold(await call.readText(operand)));
    if (content === undefined) return;
    text += content === "" || content.endsWith(terminator) ? content : content + terminator;
  }

  const lines = linesOf(text, terminator);
  const columns = keys.map(({ extract, compare }) => ({ compare, values: lines.map(extract) }));
  function compare(i: number, j: number): number {
    for (const { compare, values } of columns) {
      const order = compare(values[i] ?? "", values[j] ?? "");
      if (order !== 0) return order;
    }
    return flags.unique || flags.stable ? 0 : compareText(lines[i] ?? "", lines[j] ?? "") * (flags.r ? -1 : 1);
  }
  if (flags.check) {
    const at = lines.findIndex((_, i) => i > 0 && Math.sign(compare(i - 1, i)) >= (flags.unique ? 0 : 1));
    if (at >= 0) call.fail(`${operands[0] ?? "-"}:${at + 1}: disorder: ${lines[at]}`, 1);
    return;
  }
  const order = [...lines.keys()].sort(compare);
  const kept = flags.unique ? order.filter((at, i) => i === 0 || compare(order[i - 1] ?? 0, at) !== 0) : order;
  const sorted = kept.map((at) => lines[at]).join(terminator) + (kept.length > 0 ? terminator : "");
  await call.write(flags.output?.at(-1) ?? "/dev/stdout", sorted);
};
