import { RE2JS } from "re2js";
import { wildcardSource } from "../wildcards.ts";

/** A name without the `./` or `/` before it and the `/` after it, which are a matter of spelling. */
export function bare(name: string): string {
  return name.replace(/^(\.?\/)+/, "").replace(/(?<!\/)\/+$/, "");
}

/**
 * Matches a name and all below it. As in tar and zip, `*` crosses slashes; `anywhere` lets a match start after any.
 * A pattern also matches its own text, so that `app/[id]` needs no escapes.
 */
export function matcher(patterns: readonly string[], anywhere = false): (name: string) => boolean {
  const compiled = patterns.map((pattern) => {
    const [glob, literal] = [wildcardSource(pattern), RE2JS.quote(pattern)];
    return RE2JS.compile(`(?s)${anywhere ? "(.*/)?" : ""}(${glob}|${literal})(/.*)?`);
  });
  return (name) => compiled.some((pattern) => pattern.matches(name));
}
