import { invalid } from "../../../fs/errors.ts";
import { KiB } from "../../../fs/limits.ts";
import { wholeNumber } from "../../flags.ts";
import type { Program } from "../call.ts";
import { withEscapes } from "./text/backslashes.ts";

const OPTIONS = {
  nul: "0|null",
  file: "a|arg-file=",
  delimiter: "d|delimiter=",
  replace: "I=",
  replaceBraces: "i|replace=?",
  lines: "L|max-lines=",
  count: "n|max-args=",
  // It sets a most, and one at a time is within it.
  processes: "P|max-procs=",
  skipIfEmpty: "r|no-run-if-empty",
  verbose: "t|verbose",
};
const LONGEST_COMMAND = 128 * KiB;
const QUOTING = /"([^"]*)"|'([^']*)'|\\(.)|["']/gs;

function unquoted(word: string): string {
  return word.replace(QUOTING, (mark, double, single, escaped) => {
    const text = double ?? single ?? escaped;
    if (text === undefined) throw invalid(`unmatched ${mark}; quotes are special to xargs unless you use -0 or -d`);
    return text;
  });
}

function wordsOf(line: string): string[] {
  return (line.match(/(?:"[^"]*"|'[^']*'|\\.|[^ \t])+/g) ?? []).map(unquoted);
}

/** The items in runs of at most `most`, each short enough for one command. */
export function* batches(items: string[][], most = Number.POSITIVE_INFINITY): Generator<string[]> {
  let [batch, length] = [[] as string[][], 0];
  for (const item of items) {
    batch.push(item);
    length += item.join(" ").length + 1;
    if (batch.length < most && length < LONGEST_COMMAND) continue;
    yield batch.flat();
    [batch, length] = [[], 0];
  }
  if (batch.length > 0) yield batch.flat();
}

export const xargs: Program = async (args, call) => {
  const { flags, operands } = call.parse(args, OPTIONS, { optionsFirst: true });
  const [name = "echo", ...initial] = operands;
  const placeholder = flags.replace?.at(-1) ?? (flags.replaceBraces && (flags.replaceBraces.at(-1) || "{}"));
  const most = wholeNumber("max-args", (flags.lines ?? flags.count)?.at(-1));
  if (most === 0) throw invalid("-n and -L need a number above 0");
  wholeNumber("max-procs", flags.processes?.at(-1));
  const delimiter = flags.nul ? "\0" : flags.delimiter && withEscapes(flags.delimiter.at(-1) ?? "");
  if (delimiter !== undefined && delimiter.length !== 1) throw invalid("the delimiter must be one character");

  const records = (await call.readText(flags.file?.at(-1) ?? "-")).split(delimiter ?? "\n");
  if (records.at(-1) === "") records.pop();
  const lines = records.filter((line) => /[^ \t]/.test(line));
  let items: string[][];
  if (delimiter !== undefined) items = records.map((record) => [record]);
  else if (placeholder !== undefined) items = lines.map((line) => [unquoted(line.replace(/^[ \t]+/, ""))]);
  else items = flags.lines ? lines.map(wordsOf) : lines.flatMap(wordsOf).map((word) => [word]);

  const runs = [...batches(items, placeholder === undefined ? most : 1)];
  if (runs.length === 0 && placeholder === undefined && !flags.skipIfEmpty) runs.push([]);
  for (const run of runs) {
    const filled = placeholder ? initial.map((word) => word.split(placeholder).join(run[0])) : [...initial, ...run];
    if (flags.verbose) call.report(`${[name, ...filled].join(" ")}\n`);
    const status = await call.run([name, ...filled]);
    if (status === 255) return call.fail(`${name}: exited with status 255; aborting`, 124);
    if (status !== 0) call.status = status === 126 || status === 127 ? status : 123;
    if (call.status > 123) return;
  }
};
