import { configure } from "@zip.js/zip.js/lib/zip-core-custom.js";
import { KiB } from "../../fs/limits.ts";
import { Deflater } from "./gzip.ts";

/**
 * The library's queue is shared by the whole isolate, where one slow download must not hold up the others. Its pipes
 * hold dozens of chunks, and in workerd a little for each that has passed; this size keeps the sum least.
 */
export function prepareLibrary(): void {
  configure({ useWebWorkers: false, maxWorkers: 1024, chunkSize: 128 * KiB, CompressionStream: Deflater });
}
