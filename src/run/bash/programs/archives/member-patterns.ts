import { RE2JS } from "re2js";

/** An escaped character, a class, or any one character. */
const TOKEN = /\\.|\[[!^]?[^!^][^\]]*\]|./gsu;

/** A name without the `./` or `/` before it and the `/` after it, which are a matter of spelling. */
export function bare(name: string): string {
  return name.replace(/^(\.?\/)+/, "").replace(/(?<!\/)\/+$/, "");
}

const escaped = (char: string) => `\\x{${char.codePointAt(0)?.toString(16)}}`;

function classOf(token: string): string {
  const isNegated = /^\[[!^]/.test(token);
  const ranges = [...token.slice(isNegated ? 2 : 1, -1).matchAll(/(.)(?:-(.))?/gsu)]
    .filter(([, from = "", to = from]) => (from.codePointAt(0) ?? 0) <= (to.codePointAt(0) ?? 0))
    .map(([, from = "", to = from]) => `${escaped(from)}-${escaped(to)}`);
  // No name has a NUL, and a class may not be empty.
  return `[${isNegated ? "^" : ""}\\x00${ranges.join("")}]`;
}

function translate(token: string): string {
  if (token === "*") return ".*";
  if (token === "?") return ".";
  if (token.startsWith("[") && token.length > 1) return classOf(token);
  return escaped(token.replace(/^\\(?=.)/s, ""));
}

/**
 * Matches a name and all below it. As in tar and zip, `*` crosses slashes; `anywhere` lets a match start after any.
 * A pattern also matches its own text, so that `app/[id]` needs no escapes.
 */
export function matcher(patterns: readonly string[], anywhere = false): (name: string) => boolean {
  const compiled = patterns.map((pattern) => {
    const [glob, literal] = [pattern.replace(TOKEN, translate), pattern.replace(/./gsu, escaped)];
    return RE2JS.compile(`(?s)${anywhere ? "(.*/)?" : ""}(${glob}|${literal})(/.*)?`);
  });
  return (name) => compiled.some((pattern) => pattern.matches(name));
}
