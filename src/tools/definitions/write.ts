import { Buffer } from "node:buffer";
import { z } from "zod";
import type { Detected } from "../../formats/text/detect-encoding.ts";
import { appended, rewritten } from "../../formats/text/rewrite.ts";
import { retryingStale } from "../../formats/update-file.ts";
import { invalid } from "../../fs/errors.ts";
import type { FileInfo, WorkspaceFs } from "../../fs/types.ts";
import { groupModeOf } from "../group-mode.ts";
import { intended } from "../look-alike.ts";
import { assertTakesText, guessNote } from "../text-changes.ts";
import { defineTool, flag, sentences, text } from "../tool.ts";

export function decodeBytes(content: string, encoding: "base64" | "hex"): Uint8Array {
  const compact = content.replace(/\s/g, "");
  const bytes = Buffer.from(compact, encoding);
  // Decoding passes over whatever it does not understand.
  const plain = (text: string) => (encoding === "hex" ? text.toLowerCase() : text.replace(/=+$/, ""));
  if (plain(bytes.toString(encoding)) === plain(compact)) return bytes;
  throw invalid(`content is not valid ${encoding}`, "", `Send only ${encoding} characters.`);
}

/** Formats that a model may think it can make by giving text that name. */
const DOCUMENT = /\.(docx?|xlsx?|pptx?|od[tsp]|pdf)$/i;

interface Styled {
  content: string | Uint8Array;
  detected?: Detected;
}

/** Text for a file, in the file's own encoding and line endings unless it is to be written `asGiven`. */
async function textFor(fs: WorkspaceFs, old: FileInfo | null, text: string, append: boolean, asGiven: boolean) {
  await assertTakesText(fs, old, append ? "" : text);
  const styled: Styled = { content: text };
  if (!old || (asGiven && !append)) return styled;
  styled.content = await (append ? appended : rewritten)(fs, old, asGiven ? "" : text, (detected) => {
    styled.detected = detected;
  });
  if (!asGiven) return styled;
  if (!styled.detected?.encoding.startsWith("utf-16")) return { content: text };
  throw invalid("the file is in UTF-16, so UTF-8 cannot be added to it", old.path, "Leave out encoding.");
}

export const write = defineTool(
  "changes",
  "Create or replace a file, making its folders. An existing file keeps its encoding and line endings. To change part of a file, use edit.",
  {
    path: text,
    content: text,
    append: flag,
    encoding: z
      .enum(["utf-8", "base64", "hex"])
      .optional()
      .describe("utf-8 writes content exactly as given; the others write bytes"),
    message: text.optional().describe("For the file's history"),
  },
  async ({ fs, memory, issued }, { content, append = false, encoding, message, ...input }) => {
    const path = await intended(fs, input.path);
    const attempt = async () => {
      const old = await fs.stat(path);
      if (!append) await memory.assertCurrent(old, issued);
      const bytes = encoding === "base64" || encoding === "hex" ? decodeBytes(content, encoding) : undefined;
      const written: Styled = bytes ? { content: bytes } : await textFor(fs, old, content, append, !!encoding);
      const mimeType = bytes ? undefined : old?.mimeType;
      const op = {
        op: append ? "append" : "write",
        path,
        content: written.content,
        mimeType,
        ifVersion: old?.version ?? null,
        groupMode: groupModeOf(input),
      } as const;
      const { versions } = await fs.batch([op], { message });
      await memory.wrote(path, append ? old : null, versions[path]);
      return {
        data: { path, created: !old },
        message: sentences(
          `${old ? (append ? "Appended to" : "Replaced") : "Created"} ${path}.`,
          guessNote(written.detected),
          !bytes &&
            !append &&
            DOCUMENT.test(path) &&
            !content.startsWith("%PDF-") &&
            "It holds plain text, which is not the format that its name promises. Use a name such as .md, .csv or .html.",
        ),
      };
    };
    return append ? retryingStale(attempt) : attempt();
  },
);
