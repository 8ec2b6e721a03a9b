import { invalid } from "../../../../fs/errors.ts";
import type { Match, Pattern } from "../text/pattern.ts";
import type { State } from "./state.ts";
import type { Expression } from "./syntax.ts";
import { Input, sprintf, toNumber, type Value } from "./values.ts";

const MATH: Record<string, (x: number, y: number) => number> = {
  atan2: Math.atan2,
  cos: Math.cos,
  exp: Math.exp,
  int: Math.trunc,
  log: Math.log,
  rand: Math.random,
  sin: Math.sin,
  sqrt: Math.sqrt,
  srand: () => 0,
  systime: () => Math.floor(Date.now() / 1000),
};

/** `text` with the matches that `isChosen` by their number replaced, and how many those were. */
export function substituted(
  text: string,
  pattern: Pattern,
  template: string,
  isChosen: (n: number) => boolean,
  hasGroups = false,
) {
  const replacement = (match: Match) =>
    template.replace(hasGroups ? /\\([&\\\d])|&/g : /\\([&\\])|&/g, (_, escaped = "0") =>
      /\d/.test(escaped) ? match.group(Number(escaped)) : escaped,
    );
  let [result, from, seen, count] = ["", 0, 0, 0];
  for (const match of pattern.matches(text)) {
    if (!isChosen(++seen)) continue;
    result += text.slice(from, match.start) + replacement(match);
    [from, count] = [match.end, count + 1];
  }
  return { text: result + text.slice(from), count };
}

/** A built-in function that neither assigns nor does I/O. An expression among `args` has its source as its value. */
export function applyBuiltIn(name: string, args: Expression[], values: Value[], state: State): Value {
  const text = (i: number) => state.text(i < values.length ? values[i] : state.field(0));
  const number = (i: number) => toNumber(values[i]);
  const tableAt = (i: number) => {
    const arg = args[i];
    if (arg?.kind !== "variable") throw invalid(`argument ${i + 1} of ${name} must be an array`);
    const table = state.table(arg.name);
    table.clear();
    return table;
  };
  switch (name) {
    case "length":
      return (args[0]?.kind === "variable" ? state.cell(args[0].name).table?.size : undefined) ?? [...text(0)].length;
    case "substr": {
      const start = Math.round(number(1)) - 1;
      const end = values.length > 2 ? Math.max(start + Math.round(number(2)), 0) : undefined;
      return [...text(0)].slice(Math.max(start, 0), end).join("");
    }
    case "index":
      return text(0).includes(text(1)) ? [...text(0).slice(0, text(0).indexOf(text(1)))].length + 1 : 0;
    case "split": {
      const fields = state.split(
        text(0),
        values.length > 2 ? text(2) : state.text(state.get("FS")),
        args[2]?.kind === "regex",
      );
      const table = tableAt(1);
      for (const [i, field] of fields.entries()) table.set(String(i + 1), new Input(field));
      return fields.length;
    }
    case "match": {
      const pattern = state.pattern(text(1));
      const [match] = pattern.matches(text(0));
      const groups = args.length > 2 ? tableAt(2) : undefined;
      for (let i = 0; match && groups && i <= pattern.groupCount; i++) groups.set(String(i), new Input(match.group(i)));
      state.set("RSTART", match ? [...text(0).slice(0, match.start)].length + 1 : 0);
      state.set("RLENGTH", match ? [...match.group(0)].length : -1);
      return state.get("RSTART");
    }
    case "gensub":
      return substituted(
        text(3),
        state.pattern(text(0)),
        text(1),
        (n) => /^g/i.test(text(2)) || n === (number(2) || 1),
        true,
      ).text;
    case "sprintf":
      return sprintf(text(0), values.slice(1));
    case "tolower":
      return text(0).toLowerCase();
    case "toupper":
      return text(0).toUpperCase();
    default:
      if (!Object.hasOwn(MATH, name)) throw invalid(`function ${name} is not defined`);
      return MATH[name]?.(number(0), number(1));
  }
}
