import { Buffer } from "node:buffer";
import type { Literal, RequiredText } from "../../fs/preload.ts";

/** From rare to common, in code and in English. Any other ASCII character counts as rarer still. */
const COMMON = "wk'\"=-/_;:,.()bvygfmhpucdlrsnioate ";
/** Cloudflare's limit on a pattern. */
const PATTERN_BYTES = 50;
/** Each is a pass over the blob. With more, reading it is quicker. */
const MOST_PATTERNS = 32;
/** The same for a further condition, which only the few blobs that met the first can gain from. */
const MOST_FURTHER_PATTERNS = 4;

/**
 * What it costs to start a pattern with this character. SQLite looks for an ASCII one many bytes at a time, and stops
 * wherever it finds it. Any other it looks for one by one, as `instr` does, and a wildcard has to go in a class, which is
 * slower still.
 */
function costOf(variants: string): number {
  if (/[*?[]/.test(variants)) return 4 * COMMON.length;
  return [...variants].reduce((cost, char) => cost + (char > "\x7f" ? COMMON.length : COMMON.indexOf(char) + 1), 0);
}

/** The index of the cheapest character that leaves a few after it to match. */
function cheapestStart(literal: Literal): number {
  const costs = literal.slice(0, Math.max(literal.length - 3, 1)).map(costOf);
  return costs.indexOf(Math.min(...costs));
}

/** GLOB patterns, one of which matches any text with `literal` in it. Unlike LIKE, they can fold case in any script. */
function globsFor([first = "", ...rest]: Literal): string[] {
  const spell = (variants: string) => (/^[^*?[]$/u.test(variants) ? variants : `[${variants}]`);
  return Array.from(first, (char) => {
    let pattern = `*${spell(char)}`;
    for (const next of rest.map(spell)) {
      if (Buffer.byteLength(pattern + next) >= PATTERN_BYTES) break;
      pattern += next;
    }
    return `${pattern}*`;
  });
}

/** A condition on a row of `blobs`, with its parameters. */
export interface Prefilter {
  sql: string;
  patterns: string[];
}

/** Has SQLite rule out blobs, so that their bytes never reach JavaScript. It holds only for UTF-8 with no NUL. */
export function prefilter(required: RequiredText): Prefilter {
  const conditions = new Map<string, string>();
  const patterns: string[] = [];
  for (const literals of required) {
    // The ends of the literals are quicker to look for. Only a blob that has one is searched for the whole.
    for (const parts of [literals.map((literal) => literal.slice(cheapestStart(literal))), literals]) {
      const globs = [...new Set(parts.flatMap(globsFor))];
      const key = JSON.stringify(globs);
      if (conditions.has(key) || globs.length > (conditions.size === 0 ? MOST_PATTERNS : MOST_FURTHER_PATTERNS))
        continue;
      conditions.set(key, `(${globs.map(() => "CAST(data AS TEXT) GLOB ?").join(" OR ")})`);
      patterns.push(...globs);
    }
  }
  return { sql: [...conditions.values()].join(" AND ") || "true", patterns };
}
