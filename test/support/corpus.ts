import { Buffer } from "node:buffer";
import { inject } from "vitest";

/** The files in one folder of CORPUS_DIR, by their path within it. Empty when the variable is not set. */
export function corpus(folder: string): Map<string, Uint8Array> {
  return new Map(
    Object.entries(inject("corpus"))
      .filter(([path]) => path.startsWith(`${folder}/`))
      .map(([path, base64]) => [path.slice(folder.length + 1), new Uint8Array(Buffer.from(base64, "base64"))]),
  );
}
