import { backup } from "../../src/backup/index.ts";

export const bytesOf = async (stream) => new Uint8Array(await new Response(stream).arrayBuffer());
export const backupBytes = async (ws) => bytesOf(await backup(ws));

/** A stream of `bytes`, in chunks of `size`. */
export function streamOfBytes(bytes, size = 50_000) {
  let at = 0;
  return new ReadableStream({
    pull(controller) {
      if (at >= bytes.length) return controller.close();
      controller.enqueue(bytes.slice(at, at + size));
      at += size;
    },
  });
}
