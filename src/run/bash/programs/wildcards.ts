import { RE2JS } from "re2js";

/** An escaped character, a class, or any one character. */
const TOKEN = /\\.|\[[!^]?(?:\[:\w+:\]|[^!^])(?:\[:\w+:\]|[^\]])*\]|./gsu;

const escaped = (char: string) => `\\x{${char.codePointAt(0)?.toString(16)}}`;

function classOf(token: string): string {
  const isNegated = /^\[[!^]/.test(token);
  const ranges = [...token.slice(isNegated ? 2 : 1, -1).matchAll(/\[:[a-z]+:\]|(.)(?:-(.))?/gsu)]
    .filter(([, from = "", to = from]) => (from.codePointAt(0) ?? 0) <= (to.codePointAt(0) ?? 0))
    .map(([named, from, to = from]) => (from && to ? `${escaped(from)}-${escaped(to)}` : named));
  // No name has a NUL, and a class may not be empty.
  return `[${isNegated ? "^" : ""}\\x00${ranges.join("")}]`;
}

function translate(token: string): string {
  if (token === "*") return ".*";
  if (token === "?") return ".";
  if (token.startsWith("[") && token.length > 1) return classOf(token);
  return escaped(token.replace(/^\\(?=.)/s, ""));
}

/** A wildcard pattern as an RE2 expression. As in `fnmatch`, `*` matches dots and slashes too. */
export function wildcardSource(pattern: string): string {
  return pattern.replace(TOKEN, translate);
}

/** Whether a whole name matches any of the patterns. */
export function wildcards(patterns: readonly string[] = [], ignoreCase = false): (name: string) => boolean {
  const flags = RE2JS.DOTALL | (ignoreCase ? RE2JS.CASE_INSENSITIVE : 0);
  const compiled = patterns.map((pattern) => RE2JS.compile(`^(?:${wildcardSource(pattern)})$`, flags));
  return (name) => compiled.some((pattern) => pattern.test(name));
}
