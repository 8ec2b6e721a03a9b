import { invalid } from "../../../../fs/errors.ts";
import type { Match } from "../text/pattern.ts";

export type Replacement = (match: Match) => string;

const CASES: Record<string, (text: string) => string> = {
  U: (text) => text.toUpperCase(),
  L: (text) => text.toLowerCase(),
  E: (text) => text,
};

/** The right-hand side of `s`: `&`, `\1`, and the changes of case `\U`, `\L`, `\E`, `\u` and `\l`. */
export function replacementOf(template: string, groupCount: number): Replacement {
  const tokens = template.match(/\\.|&|[^\\&]+/gs) ?? [];
  const missing = tokens.find((token) => /^\\\d$/.test(token) && Number(token[1]) > groupCount);
  if (missing) throw invalid(`invalid reference ${missing} on 's' command's right-hand side`);
  return (match) => {
    let [result, lasting, once] = ["", "E", ""];
    for (const token of tokens) {
      const escaped = token.startsWith("\\") ? token.slice(1) : undefined;
      if (escaped && "ULE".includes(escaped)) lasting = escaped;
      else if (escaped && "ul".includes(escaped)) once = escaped.toUpperCase();
      else {
        const isGroup = token === "&" || (escaped !== undefined && escaped >= "0" && escaped <= "9");
        const piece = isGroup ? match.group(Number(escaped ?? 0)) : (escaped ?? token);
        const text = CASES[lasting]?.(piece) ?? piece;
        result += once ? text.replace(/^./su, (first) => CASES[once]?.(first) ?? first) : text;
        if (text !== "") once = "";
      }
    }
    return result;
  };
}
