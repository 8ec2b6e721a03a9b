import { Buffer } from "node:buffer";
import type { EditResult, WriteResult } from "deepagents";
import { sparing, withEndingsOf } from "../../formats/text/edit-text.ts";
import { differences, replacements } from "../../formats/text/replace.ts";
import { rewritten } from "../../formats/text/rewrite.ts";
import type { Splice } from "../../formats/text/text-file.ts";
import { replacing, retryingStale } from "../../formats/update-file.ts";
import { invalid } from "../../fs/errors.ts";
import type { WorkspaceFs } from "../../fs/types.ts";
import { assertTakesText, openForEdit } from "../../tools/text-changes.ts";
import { mediaTypeOf } from "./media.ts";

function fromBase64(text: string): Uint8Array {
  try {
    // `Buffer` alone would pass over whatever is not base64, and store the rest.
    return Buffer.from(atob(text), "latin1");
  } catch {
    throw invalid("a file with this extension is binary, so its content must be base64");
  }
}

/** A text file that is replaced keeps its encoding, its BOM and its line endings. */
export async function write(fs: WorkspaceFs, path: string, text: string): Promise<WriteResult> {
  if (mediaTypeOf(path)) await fs.writeFileBytes(path, fromBase64(text));
  else {
    await retryingStale(async () => {
      const old = await fs.stat(path);
      await assertTakesText(fs, old, text);
      const content = old?.type === "file" ? await rewritten(fs, old, text) : text;
      await fs.batch([{ op: "write", path, content, mimeType: old?.mimeType, ifVersion: old?.version ?? null }]);
    });
  }
  return { path, filesUpdate: null };
}

/** The tool promises an exact match, so only line endings may differ. All else in the file stays byte for byte. */
export function edit(
  fs: WorkspaceFs,
  path: string,
  oldText: string,
  newText: string,
  replaceAll: boolean,
): Promise<EditResult> {
  // A model makes several edits to one file at once, and all of them must land.
  return retryingStale(async () => {
    const [old, file] = await openForEdit(fs, path);
    if (oldText === "" && file.text !== "") return { error: "Error: oldString cannot be empty when file has content" };
    const matches = oldText === "" ? [] : await replacements(file, oldText, withEndingsOf(file, oldText, newText));
    if (oldText !== "" && matches.length === 0) return { error: `Error: String not found in file: '${oldText}'` };
    if (matches.length > 1 && !replaceAll) {
      return {
        error: `Error: String '${oldText}' has multiple occurrences (appears ${matches.length} times) in file. Use replace_all=True to replace all instances, or provide a more specific string with surrounding context.`,
      };
    }
    // To keep the file's line endings would undo an edit that changes nothing else.
    const isToLf = oldText !== newText && oldText.replaceAll("\r\n", "\n") === newText;
    const spliceAt = (match: Splice) => (isToLf ? differences(file, newText, { within: match }) : sparing(file, match));
    const splices = oldText === "" ? [{ start: 0, end: 0, text: newText }] : matches.flatMap(spliceAt);
    await fs.batch([replacing(old, await file.splice(splices))]);
    return { path, filesUpdate: null, occurrences: matches.length };
  });
}
