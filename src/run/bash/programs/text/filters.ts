import { invalid } from "../../../../fs/errors.ts";
import { wholeNumber } from "../../../flags.ts";
import { decodeLossless } from "../../bytes/lossless-text.ts";
import type { Program } from "../../call.ts";
import { eachLine, linesOf, wholeLinesOf } from "./lines.ts";

const UNIQ_OPTIONS = {
  count: "c|count",
  repeated: "d|repeated",
  unique: "u|unique",
  ignoreCase: "i|ignore-case",
  fields: "f|skip-fields=",
  skip: "s|skip-chars=",
  width: "w|check-chars=",
};
const WC_OPTIONS = {
  lines: "l|lines",
  words: "w|words",
  chars: "m|chars",
  bytes: "c|bytes",
  widest: "L|max-line-length",
};

export const tee: Program = async (args, call) => {
  const { flags, operands } = call.parse(args, { append: "a|append" });
  const { stdin } = call;
  call.print(stdin);
  for (const operand of operands)
    await call.attempt(operand, () => call.write(operand, stdin, flags.append ? "appendFile" : "writeFile"));
};

export const uniq: Program = async (args, call) => {
  const { flags, operands } = call.parse(args, UNIQ_OPTIONS);
  const [input = "-", output = "/dev/stdout", extra] = operands;
  if (extra !== undefined) throw invalid(`extra operand '${extra}'`);
  const fields = wholeNumber("skip-fields", flags.fields?.at(-1)) ?? 0;
  const [skip, width] = [
    wholeNumber("skip-chars", flags.skip?.at(-1)),
    wholeNumber("check-chars", flags.width?.at(-1)),
  ];
  const keyOf = (line: string) => {
    const rest =
      fields > 0
        ? line
            .split(/(?<![ \t]|^)(?=[ \t])/)
            .slice(fields)
            .join("")
        : line;
    return (flags.ignoreCase ? rest.toLowerCase() : rest).slice(skip).slice(0, width);
  };
  const lines = linesOf(await call.readText(input));
  const kept: string[] = [];
  for (let [first, next] = [0, 1]; first < lines.length; next++) {
    if (next < lines.length && keyOf(lines[next] ?? "") === keyOf(lines[first] ?? "")) continue;
    const count = next - first;
    if (!(count > 1 ? flags.unique : flags.repeated))
      kept.push(`${flags.count ? `${String(count).padStart(7)} ` : ""}${lines[first]}\n`);
    first = next;
  }
  await call.write(output, kept.join(""));
};

export const tac: Program = async (args, call) => {
  const { operands } = call.parse(args, {});
  for (const operand of operands.length > 0 ? operands : ["-"])
    call.print(
      wholeLinesOf((await call.attempt(operand, () => call.readText(operand))) ?? "")
        .reverse()
        .join(""),
    );
};

function occurrences(text: string, pattern: RegExp): number {
  let count = 0;
  while (pattern.test(text)) count++;
  return count;
}

function measure(bytes: Uint8Array, what: keyof typeof WC_OPTIONS): number {
  if (what === "bytes") return bytes.length;
  if (what === "lines") return bytes.reduce((count, byte) => count + Number(byte === 0x0a), 0);
  const text = decodeLossless(bytes);
  if (what !== "widest") return occurrences(text, what === "words" ? /\S+/g : /[^\udc80-\udcff]/gu);
  let widest = 0;
  for (const line of eachLine(text))
    widest = Math.max(
      widest,
      [...line].reduce((at, char) => (char === "\t" ? (at | 7) + 1 : at + 1), 0),
    );
  return widest;
}

export const wc: Program = async (args, call) => {
  const { flags, operands } = call.parse(args, WC_OPTIONS);
  const asked = (Object.keys(WC_OPTIONS) as (keyof typeof WC_OPTIONS)[]).filter((name) => flags[name]);
  const columns = asked.length > 0 ? asked : (["lines", "words", "bytes"] as const);
  const rows: { name: string; counts: number[] }[] = [];
  let [size, hasStream] = [0, operands.length === 0];
  for (const name of operands.length > 0 ? operands : ["-"]) {
    const bytes = await call.attempt(name, () => call.read(name));
    const isDirectory = !bytes && (await call.find(name))?.type === "directory";
    if (bytes || isDirectory) rows.push({ name, counts: columns.map((what) => (bytes ? measure(bytes, what) : 0)) });
    size += bytes?.length ?? 0;
    hasStream ||= isDirectory || name === "-";
  }
  const total = (what: string, i: number) =>
    rows.reduce((sum, { counts }) => (what === "widest" ? Math.max(sum, counts[i] ?? 0) : sum + (counts[i] ?? 0)), 0);
  if (operands.length > 1) rows.push({ name: "total", counts: columns.map(total) });
  const width = columns.length === 1 && operands.length <= 1 ? 0 : Math.max(String(size).length, hasStream ? 7 : 0);
  for (const { name, counts } of rows)
    call.print(
      `${[...counts.map((count) => String(count).padStart(width)), ...(operands.length > 0 ? [name] : [])].join(" ")}\n`,
    );
};
