import { encodeUtf8 } from "../../fs/bytes.ts";
import { tooLarge } from "../../fs/limits.ts";
import type { Json } from "../../fs/types.ts";

/** R2 stores only strings, so the other fields of a file's metadata go under this name, as JSON. */
const OTHER_FIELDS = "durable-workspace-json";
const METADATA_BYTES = 8192;

export function toCustomMetadata(metadata: Record<string, Json>, path: string): Record<string, string> {
  const fields = Object.entries(metadata);
  const isPlain = (field: [string, Json]): field is [string, string] =>
    typeof field[1] === "string" && field[0] !== OTHER_FIELDS;
  const stored = fields.filter(isPlain);
  const others = fields.filter((field) => !isPlain(field));
  if (others.length > 0) stored.push([OTHER_FIELDS, JSON.stringify(Object.fromEntries(others))]);
  if (encodeUtf8(stored.flat().join("")).length > METADATA_BYTES)
    throw tooLarge(path, "an R2 object's metadata", METADATA_BYTES, "bytes");
  return Object.fromEntries(stored);
}

export function fromCustomMetadata(stored: Record<string, string> = {}): Record<string, Json> | undefined {
  const { [OTHER_FIELDS]: others, ...plain } = stored;
  if (Object.keys(stored).length === 0) return undefined;
  try {
    return others?.startsWith("{") ? { ...plain, ...JSON.parse(others) } : stored;
  } catch {
    // Another program wrote it.
    return stored;
  }
}
