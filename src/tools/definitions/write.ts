import { Buffer } from "node:buffer";
import { z } from "zod";
import { appended, rewritten } from "../../formats/text/rewrite.ts";
import { retryingStale } from "../../formats/update-file.ts";
import { invalid } from "../../fs/errors.ts";
import { intended } from "../look-alike.ts";
import { defineTool, flag, text } from "../tool.ts";

export function decodeBytes(content: string, encoding: "base64" | "hex"): Uint8Array {
  const compact = content.replace(/\s/g, "");
  const bytes = Buffer.from(compact, encoding);
  // Decoding passes over whatever it does not understand.
  const plain = (text: string) => (encoding === "hex" ? text.toLowerCase() : text.replace(/=+$/, ""));
  if (plain(bytes.toString(encoding)) === plain(compact)) return bytes;
  throw invalid(`content is not valid ${encoding}`, "", `Send only ${encoding} characters.`);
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
      const written = bytes ?? (old && !encoding ? await (append ? appended : rewritten)(fs, old, content) : content);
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
