import { KiB, MiB } from "./limits.ts";
import { Pacer } from "./pace.ts";
import type { WorkspaceFs } from "./types.ts";

/** Text to look for. Each item stands for one character, and holds every character that will do there. */
export type Literal = readonly string[];

/** What a file must hold if a search is to find anything in it: from each of these lists, at least one literal. */
export type RequiredText = readonly (readonly Literal[])[];

/**
 * A file's bytes, as far as a search needs them: none at all for UTF-8 text that lacks what is required. `undefined` leaves
 * the file to be read in the ordinary way, which also reports anything that is wrong with it.
 */
export type Preloaded = Uint8Array | undefined;

export type Preload = (paths: readonly string[], required: RequiredText) => Promise<Preloaded[]>;

const MOST_FILES = 1024;
const MOST_BYTES = 4 * MiB;

/** Says when enough files have been gathered to read at once. It starts small, so a search that ends early reads little. */
export class BatchSize {
  #most = 16;
  #files = 0;
  #bytes = 0;

  /** Counts a file, and gives whether it completes a batch. */
  isReachedBy(size: number): boolean {
    this.#bytes += size;
    if (++this.#files < this.#most && this.#bytes < (MOST_BYTES * this.#most) / MOST_FILES) return false;
    this.#most = Math.min(4 * this.#most, MOST_FILES);
    this.#files = this.#bytes = 0;
    return true;
  }
}

type Reads = WorkspaceFs["readFileBytes"];

const preloaders = new WeakMap<object, { reads: Reads; preload: Preload }>();

/** Says how `fs` reads many files at once. That stands in for `reads`, which is its own `readFileBytes`. */
export function supportPreload(fs: WorkspaceFs, reads: Reads, preload: Preload): void {
  preloaders.set(fs, { reads, preload });
}

/** It cannot if the application has overridden `readFileBytes`, which must not be bypassed. */
export function canPreload(fs: WorkspaceFs): boolean {
  return preloaders.get(fs)?.reads === fs.readFileBytes;
}

/** Reads one batch of files for a search, if `fs` has a quick way to. */
export async function preload(fs: WorkspaceFs, ...asked: Parameters<Preload>): Promise<Preloaded[]> {
  return (canPreload(fs) && preloaders.get(fs)?.preload(...asked)) || [];
}

/** Each of the files with its bytes, read a batch at a time. Other requests are let in now and then. */
export async function* preloading<File extends { path: string; size: number }>(
  fs: WorkspaceFs,
  files: AsyncIterable<File> | Iterable<File>,
  required: RequiredText,
): AsyncGenerator<[File, Preloaded]> {
  const batchSize = new BatchSize();
  const pacer = new Pacer(2 * MOST_BYTES);
  const batch: File[] = [];
  async function load(): Promise<[File, Preloaded][]> {
    const paths = batch.map(({ path }) => path);
    const contents = await preload(fs, paths, required);
    return batch.splice(0).map((file, i) => [file, contents[i]]);
  }
  for await (const file of files) {
    batch.push(file);
    if (batchSize.isReachedBy(file.size)) yield* await load();
    await pacer.spend(file.size + 4 * KiB);
  }
  yield* await load();
}
