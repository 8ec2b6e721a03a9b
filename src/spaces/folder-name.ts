import { createHash } from "node:crypto";
import { invalid } from "../fs/errors.ts";

/** One path segment for any id. A plain id is its own; any other is hashed, behind a character that no plain one has. */
export function folderName(id: string): string {
  if (typeof id !== "string") throw invalid("an id must be a string");
  // As UTF-16, because UTF-8 would make all lone surrogates the same.
  return /^[\w@-][\w@.-]{0,99}$/.test(id)
    ? id
    : `~${createHash("sha256").update(id, "utf16le").digest("hex").slice(0, 40)}`;
}
