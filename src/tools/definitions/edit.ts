import { replacements } from "../../formats/text/replace.ts";
import { type Splice, TextFile } from "../../formats/text/text-file.ts";
import { tolerantReplacements } from "../../formats/text/tolerant-match.ts";
import { readVersioned, replacing, retryingStale, type Versioned } from "../../formats/update-file.ts";
import { invalid } from "../../fs/errors.ts";
import { existing } from "../look-alike.ts";
import { type Context, defineTool, flag, plural, sentences, text } from "../tool.ts";
import { loneCrNote } from "./read.ts";

const LINES_NAMED = 20;

export const encoding = text.optional().describe("Only if read needed it");

export async function save({ fs, memory }: Context, old: Versioned, bytes: Uint8Array): Promise<void> {
  const { versions } = await fs.batch([replacing(old, bytes)]);
  await memory.wrote(old.info.path, old.info, versions[old.info.path]);
}

/** Where `splices` start. A lone match that also fits a little further on, overlapping itself, counts twice. */
function placesOf({ text }: TextFile, splices: Splice[]): number[] {
  const [only, second] = splices;
  if (!only || second) return splices.map(({ start }) => start);
  const again = text.indexOf(text.slice(only.start, only.end), only.start + 1);
  return again >= 0 && again < only.end ? [only.start, again] : [only.start];
}

function notFound(file: TextFile, oldText: string) {
  const first = oldText.trim().split("\n", 1)[0]?.trim();
  const at = first ? file.text.indexOf(first) : -1;
  const hint = sentences(
    at >= 0 && `Its first line is at line ${file.lineAt(at)}, but what is around it differs.`,
    loneCrNote(file.text),
    "Read the file and copy the text exactly.",
  );
  return invalid("oldText was not found", file.path, hint);
}

function ambiguous(path: string, count: number, lines: number[]) {
  const reason = `oldText matches ${count} times, at lines ${lines.join(", ")}${count > lines.length ? "…" : ""}`;
  const error = invalid(reason, path, "Include more of the surrounding text, or pass replaceAll.");
  return Object.assign(error, { details: { lines } });
}

export const edit = defineTool(
  "changes",
  "Replace text in a file; all else stays byte for byte. oldText must match once, unless replaceAll. If no exact match exists, whitespace may differ.",
  { path: text, oldText: text, newText: text, replaceAll: flag, encoding },
  async (context, { oldText, newText, replaceAll, encoding, ...input }) => {
    const { path } = await existing(context.fs, input.path);
    if (oldText === "") throw invalid("oldText is empty", path, "To add text, use patch, or write with append.");
    return retryingStale(async () => {
      const old = await readVersioned(context.fs, path);
      const file = new TextFile(path, old.bytes, encoding);
      const exact = await replacements(file, oldText, newText);
      const splices = exact.length > 0 ? exact : tolerantReplacements(file, oldText, newText);
      if (splices.length === 0) throw notFound(file, oldText);
      const places = replaceAll ? splices.map(({ start }) => start) : placesOf(file, splices);
      const lines = places.slice(0, LINES_NAMED).map((place) => file.lineAt(place));
      if (places.length > 1 && !replaceAll) throw ambiguous(path, places.length, lines);
      await save(context, old, await file.splice(splices));
      const how = exact.length > 0 ? "" : ", ignoring whitespace";
      return {
        data: { path, replacements: splices.length, lines },
        message: `Replaced ${plural(splices.length, "match")} in ${path}${how}.`,
      };
    });
  },
);
