import { chunksOf, streamOf } from "../../src/fs/streams.ts";

export interface Sampled {
  SAMPLE: Fetcher;
}

/** Twice, since buffers are freed one collection after their objects. */
function collectGarbage(): void {
  gc?.();
  gc?.();
}

export function sample(env: Sampled): Promise<Response> {
  collectGarbage();
  return env.SAMPLE.fetch("http://sample/");
}

/** For code that cannot wait. */
export function sampleNow(): void {
  collectGarbage();
  // biome-ignore lint/suspicious/noDebugger: the inspector reads the heap here
  debugger;
}

/** The stream waits for each sample, or that would count the garbage made since the collection. */
export function sampling(source: ReadableStream<Uint8Array> | null | undefined, env: Sampled, everyBytes: number) {
  async function* chunks(stream: ReadableStream<Uint8Array>) {
    let due = 0;
    for await (const chunk of chunksOf(stream)) {
      due -= chunk.length;
      if (due < 0) await sample(env);
      if (due < 0) due = everyBytes;
      yield chunk;
    }
  }
  return source && streamOf(chunks(source));
}
