import { notebookCells } from "../../formats/documents/notebook.ts";
import { openText } from "../../formats/text/open-text.ts";
import { hasCode } from "../../fs/errors.ts";
import type { FileInfo } from "../../fs/types.ts";
import { type Context, type Outcome, sentences } from "../tool.ts";
import { readLines, type Window } from "./lines.ts";

/** Only a line feed ends a line for the tools, which a model must be told when a file has none. */
export function loneCrNote(text: string): string | false {
  const hasOnlyCr = /\r./s.test(text) && !text.includes("\n");
  return hasOnlyCr && "Its lines end in a lone CR, so they count as one; patch with lineEndings converts them.";
}

export async function readText(
  { fs, maxBytes }: Context,
  file: FileInfo,
  start: Uint8Array,
  window: Window,
): Promise<Outcome> {
  const { pieces, encoding, isGuess } = await openText(fs, file, start, window.encoding);
  const { data, message } = await readLines(file.path, pieces, window, maxBytes, "The file is empty.");
  const notes = sentences(
    data.startLine === 1 && loneCrNote(data.content),
    encoding !== "utf-8" && `The file ${isGuess ? "seems to be" : "is"} in ${encoding}, which edits keep.`,
    data.content.includes("\ufffd") && `Bytes that are not valid ${encoding} are shown as \ufffd.`,
    isGuess && "If the text looks wrong, pass encoding.",
  );
  return { data: { ...data, encoding }, message: sentences(message, notes) };
}

/** As cells, without the pictures that make up most of a notebook's bytes. Naming an encoding asks for its JSON. */
export async function readNotebook(
  context: Context,
  file: FileInfo,
  start: Uint8Array,
  window: Window,
): Promise<Outcome> {
  if (window.encoding || file.size === 0) return readText(context, file, start, window);
  const cells = await notebookCells(context.fs, file).catch((error) =>
    hasCode(error, "EFBIG", "EINVAL", "ENOTSUP") ? error : Promise.reject(error),
  );
  if (!Array.isArray(cells)) {
    const { data, message } = await readText(context, file, start, window);
    return { data, message: sentences(message, `It is not shown as cells, because ${cells.reason}.`) };
  }
  const { data, message } = await readLines(file.path, cells, window, context.maxBytes, "It has no cells.");
  const note =
    'These are the notebook\'s cells, with outputs shortened. The file is JSON: edit, patch and grep see that, with other line numbers. To read it, pass encoding: "utf-8".';
  return { data: { ...data, format: "notebook" }, message: sentences(message, note) };
}
