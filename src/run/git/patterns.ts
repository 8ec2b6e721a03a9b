import { RE2JS } from "re2js";
import { invalid, messageOf } from "../../fs/errors.ts";
import { matcher } from "../bash/programs/archives/member-patterns.ts";

/** Tests whole names against wildcards in which `*` crosses slashes. With no patterns, every name passes. */
export function wildcards(patterns: readonly string[]): (name: string) => boolean {
  if (patterns.length === 0) return () => true;
  // No name has a NUL, so this keeps a pattern from matching what lies below a name.
  const matches = matcher(patterns.map((pattern) => `${pattern}\0`));
  return (name) => matches(`${name}\0`);
}

export type Syntax = "basic" | "extended" | "perl" | "fixed";

const POSIX_TOKEN = /\[\^?\]?(?:\[:\w+:\]|[^\]])*\]|\\.|./gsu;

/** In a basic expression, `\(`, `\|` and the like are operators, and the bare characters are text. */
function fromPosix(source: string, isBasic: boolean): string {
  return source.replace(POSIX_TOKEN, (token: string, at: number) => {
    if (token.length > 1 && token.startsWith("[")) return token.replaceAll("\\", "\\\\");
    if (token === "\\<" || token === "\\>") return "\\b";
    if (!isBasic) return token;
    if (/^\\[(){}|+?]$/.test(token)) return token.slice(1);
    const startsBranch = at === 0 || /\\[(|]$/.test(source.slice(0, at));
    const endsBranch = /^(\\[)|]|$)/.test(source.slice(at + 1));
    const isText =
      /^[(){}|+?]$/.test(token) ||
      (token === "*" && startsBranch) ||
      (token === "^" && !startsBranch) ||
      (token === "$" && !endsBranch);
    return isText ? `\\${token}` : token;
  });
}

/** Any of the expressions, compiled by RE2 so that matching takes linear time. */
export function expressionOf(sources: readonly string[], syntax: Syntax, ignoresCase: boolean): RE2JS {
  const translated = sources.map((source) => {
    if (syntax === "fixed") return RE2JS.quote(source);
    return syntax === "perl" ? source : fromPosix(source, syntax === "basic");
  });
  try {
    const flags = RE2JS.MULTILINE | (ignoresCase ? RE2JS.CASE_INSENSITIVE : 0);
    return RE2JS.compile(translated.map((source) => `(?:${source})`).join("|"), flags);
  } catch (error) {
    throw invalid(messageOf(error), "", "Backreferences and lookaround are not supported.");
  }
}
