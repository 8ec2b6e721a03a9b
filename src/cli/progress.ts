import { WorkspaceError } from "../fs/errors.ts";
import { chunksOf, streamOf } from "../fs/streams.ts";
import type { WorkspaceFs } from "../fs/types.ts";
import { formatBytes } from "./output.ts";

const BAR_WIDTH = 24;
const REDRAW_MS = 80;

/** A bar on standard error, only when that is a terminal. */
export class Progress {
  #done = 0;
  #drawnAt = 0;

  constructor(
    private readonly label: string,
    private readonly total: number,
  ) {}

  /** Passes chunks on, moving the bar as they go. */
  async *count(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
    for await (const chunk of chunks) {
      this.#advance(chunk.length);
      yield chunk;
    }
  }

  #advance(bytes: number): void {
    this.#done += bytes;
    if (!process.stderr.isTTY || Date.now() - this.#drawnAt < REDRAW_MS) return;
    this.#drawnAt = Date.now();
    const share = Math.min(1, this.#done / (this.total || 1));
    const bar = "█".repeat(Math.round(share * BAR_WIDTH)).padEnd(BAR_WIDTH, "░");
    process.stderr.write(`\r\x1b[K${this.label} ${bar} ${formatBytes(this.#done)} / ${formatBytes(this.total)}`);
  }

  /** Runs `work`, and takes the bar away however it ends. */
  async during<T>(work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } finally {
      if (this.#drawnAt > 0) process.stderr.write("\r\x1b[K");
    }
  }
}

/** A file's content, moving the bar as it is read. */
export async function tracked(fs: WorkspaceFs, path: string, progress?: Progress): Promise<ReadableStream<Uint8Array>> {
  const stream = await fs.readFileStream(path);
  if (!stream) throw new WorkspaceError("ENOENT", path);
  return progress ? counted(stream, progress) : stream;
}

export function counted(stream: ReadableStream<Uint8Array>, progress: Progress): ReadableStream<Uint8Array> {
  return streamOf(progress.count(chunksOf(stream)));
}
