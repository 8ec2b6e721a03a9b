import { editText } from "../../formats/text/edit-text.ts";
import type { TextFile } from "../../formats/text/text-file.ts";
import { retryingStale } from "../../formats/update-file.ts";
import { invalid } from "../../fs/errors.ts";
import { excerptOf } from "../excerpt.ts";
import { existing } from "../look-alike.ts";
import { guessNote, openForEdit, save } from "../text-changes.ts";
import { defineTool, flag, plural, sentences, text } from "../tool.ts";
import { loneCrNote } from "./read.ts";

export const encoding = text.optional().describe("Only if read needed it");

function notFound(file: TextFile, oldText: string) {
  const first = oldText.trim().split("\n", 1)[0]?.trim();
  const at = first ? file.text.indexOf(first) : -1;
  const hint = sentences(
    at >= 0 && `Its first line is at line ${file.lineAt(at)}, but what is around it differs.`,
    /^ *\d+\t/.test(oldText) && "Leave out the line numbers.",
    loneCrNote(file.text),
    file.isGuess && `The file was read as ${file.encoding}, which is a guess.`,
    "Read the file and copy the text exactly.",
  );
  return invalid("oldText was not found", file.path, hint);
}

export const edit = defineTool(
  "changes",
  "Replace text in a file; all else stays byte for byte. oldText must match once, unless replaceAll. If no exact match exists, whitespace may differ.",
  { path: text, oldText: text, newText: text, replaceAll: flag, encoding },
  async (context, { oldText, newText, replaceAll, encoding, ...input }) => {
    const { path } = await existing(context.fs, input.path);
    if (oldText === "") throw invalid("oldText is empty", path, "To add text, use patch, or write with append.");
    return retryingStale(async () => {
      const [old, file] = await openForEdit(context.fs, path, encoding);
      const made = await editText(file, oldText, newText, replaceAll);
      if (!made) throw notFound(file, oldText);
      await save(context, old, await file.splice(made.splices));
      const excerpt = excerptOf(file.text, made.splices, context.maxBytes);
      const message = sentences(
        `Replaced ${plural(made.count, "match")} in ${path}${made.isExact ? "" : ", ignoring whitespace"}.`,
        made.leavesBlock && "Some new lines are indented less than the first: check the excerpt.",
        guessNote(file),
      );
      return { data: { path, replacements: made.count, lines: made.lines, excerpt }, message };
    });
  },
);
