import { Buffer } from "node:buffer";
import { z } from "zod";
import { detectEncoding } from "../../formats/detect-encoding.ts";
import { differences } from "../../formats/replace.ts";
import { TextFile } from "../../formats/text-file.ts";
import { retryingStale } from "../../formats/update-file.ts";
import { invalid } from "../../fs/errors.ts";
import { MiB } from "../../fs/limits.ts";
import type { FileInfo, WorkspaceFs } from "../../fs/types.ts";
import { intended } from "../look-alike.ts";
import { defineTool, flag, text } from "../tool.ts";

/** As much of a file as is read to learn how it is written. */
const SAMPLE_BYTES = MiB;

export function decodeBytes(content: string, encoding: "base64" | "hex"): Uint8Array {
  const compact = content.replace(/\s/g, "");
  const bytes = Buffer.from(compact, encoding);
  // Decoding passes over whatever it does not understand.
  const plain = (text: string) => (encoding === "hex" ? text.toLowerCase() : text.replace(/=+$/, ""));
  if (plain(bytes.toString(encoding)) === plain(compact)) return bytes;
  throw invalid(`content is not valid ${encoding}`, "", `Send only ${encoding} characters.`);
}

/** The content in the file's own encoding and line endings, so that a rewrite changes only what it says. */
async function inStyleOf(
  fs: WorkspaceFs,
  file: FileInfo,
  content: string,
  append: boolean,
): Promise<string | Uint8Array> {
  const isWhole = file.size <= (append ? SAMPLE_BYTES : 8 * SAMPLE_BYTES);
  const bytes = await fs.readFileBytes(file.path, isWhole ? undefined : { length: SAMPLE_BYTES });
  const detected = bytes?.length ? detectEncoding(bytes, isWhole) : undefined;
  if (!bytes || !detected) return content;
  const old = new TextFile(file.path, bytes, detected.encoding);
  const unmarked = old.markBytes > 0 || append ? content.replace(/^\ufeff/, "") : content;
  const styled = old.withLineEndings(unmarked, append ? old.text.length : 0);
  if (append) return old.encode(styled);
  return isWhole
    ? old.splice(differences(old, styled))
    : Buffer.concat([bytes.subarray(0, old.markBytes), await old.encode(styled)]);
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
      const written = bytes ?? (old && !encoding ? await inStyleOf(fs, old, content, append) : content);
      const mimeType = bytes ? undefined : old?.mimeType;
      const op = {
        op: append ? "append" : "write",
        path,
        content: written,
        mimeType,
        ifVersion: old?.version ?? null,
      } as const;
      const { versions } = await fs.batch([op], { message });
      await memory.wrote(path, append ? old : null, versions[path]);
      return {
        data: { path, created: !old },
        message: `${old ? (append ? "Appended to" : "Replaced") : "Created"} ${path}.`,
      };
    };
    return append ? retryingStale(attempt) : attempt();
  },
);
