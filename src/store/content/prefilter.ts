import { encodeUtf8 } from "../../fs/bytes.ts";
import { type Database, toBlob } from "../sql/database.ts";
import type { Extent } from "./extents.ts";

/** From rare to common, in code and in English. Any other character counts as rarer still. */
const COMMON = "wk'\"=-/_;:,.()bvygfmhpucdlrsnioate ";

/**
 * A GLOB pattern that all text with `literal` in it matches. SQLite looks for a pattern's first character many bytes at
 * a time, where `instr` takes them one by one, so the pattern starts at the literal's rarest.
 */
function globFor(literal: string): string {
  let best = { rank: COMMON.length, pattern: "*" };
  for (const { 1: run = "" } of literal.matchAll(/(?=((?:(?![*?[])[ -~]){1,16}))/g)) {
    const rank = COMMON.indexOf(run.charAt(0));
    if (rank < best.rank) best = { rank, pattern: `*${run}*` };
  }
  return best.pattern;
}

/** Has SQLite search blobs of text, so that their bytes never reach JavaScript. Gives those that lack the literal. */
export function prefilter(db: Database, literal: string): (blobs: readonly Extent[]) => Set<number> {
  const [pattern, bytes] = [globFor(literal), toBlob(encodeUtf8(literal))];
  return (blobs) => {
    if (blobs.length === 0) return new Set();
    // A blob that is missing is not among them, so the search goes on to report it.
    const row = db.first<{ ids: string }>(
      `SELECT json_group_array(blobs.id) AS ids FROM json_each(?) AS wanted JOIN {blobs} AS blobs ON blobs.id = wanted.value
       WHERE CAST(data AS TEXT) NOT GLOB ? OR instr(data, ?) = 0`,
      ...[JSON.stringify(blobs.map((blob) => blob.id)), pattern, bytes],
    );
    return new Set(JSON.parse(row?.ids ?? "[]"));
  };
}
