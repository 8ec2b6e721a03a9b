import { mergeLines } from "../../formats/text/line-merge.ts";
import { equalBytes, toBytes } from "../../fs/bytes.ts";
import type { MergeOptions } from "../../fs/forks.ts";
import { assertFitsMemory, LIMITS } from "../../fs/limits.ts";
import { scan } from "../../ops/scan.ts";
import { assertFileSize } from "../../ops/write.ts";
import type { Transaction } from "../../store/commit/transaction.ts";
import { contentFields, type Extent, extentsOf } from "../../store/content/extents.ts";
import type { Pin } from "../../store/content/pins.ts";
import { readBytes, slicesOf } from "../../store/content/reader.ts";
import { Staging } from "../../store/content/staging.ts";
import type { Store } from "../../store/store.ts";
import type { Entry } from "../../store/tree/entry.ts";
import type { Content, Contents } from "./planner.ts";

/** Stands for content that is not ready, or that a dry run does not store. */
const PLACEHOLDER: Content = { content: "", size: 0 };

/**
 * Prepares the content that a plan asks for, between one attempt at a merge and the next. Each result is kept under the
 * content that it was made from, so one that a later write has outdated is never used.
 */
export class MergeContents implements Contents {
  readonly #ready = new Map<string, Content | null>();
  readonly #wanted = new Map<string, () => Promise<Content | null>>();
  readonly #staging: Staging;
  readonly #staged: Extent[] = [];
  readonly #pins: Pin[] = [];

  constructor(
    private readonly store: Store,
    private readonly options: Pick<MergeOptions, "resolve" | "dryRun">,
  ) {
    this.#staging = new Staging(store);
  }

  /** Whether the last plan got all that it asked for. */
  get isComplete(): boolean {
    return this.#wanted.size === 0;
  }

  merged(path: string, base: Entry | undefined, ours: Entry, theirs: Entry): Content | null {
    const sides = [base, ours, theirs];
    if (sides.some((side) => side && side.size > LIMITS.mergeBytes)) return null;
    return this.#ask(JSON.stringify([path, ...sides.map((side) => side?.content)]), sides, async () => {
      const [baseBytes, ourBytes, theirBytes] = [
        base && (await this.#read(base)),
        await this.#read(ours),
        await this.#read(theirs),
      ];
      const bytes = baseBytes
        ? mergeLines(baseBytes, ourBytes, theirBytes)
        : equalBytes(ourBytes, theirBytes)
          ? ourBytes
          : null;
      const side = bytes === ourBytes ? ours : bytes === theirBytes ? theirs : undefined;
      return side ? { content: side.content, size: side.size } : bytes && this.#store(path, bytes);
    });
  }

  resolved(path: string): Content {
    return this.#ask(path, [], () => {
      const bytes = toBytes(Object(this.options.resolve?.[path]).content);
      assertFitsMemory(path, bytes.length);
      return this.#store(path, bytes);
    }) as Content;
  }

  async prepare(): Promise<void> {
    for (const [key, make] of this.#wanted) this.#ready.set(key, await make());
    this.#wanted.clear();
  }

  /** Hands over all that was stored, for `apply` to use. The commit frees whatever it does not. */
  adoptDuring(tx: Transaction, apply: () => void): void {
    this.#staging.assertWhole();
    tx.references.adopt(this.#staged, this.#staging.buffered);
    // Or a checkpoint would free what has not been put in its file yet.
    tx.references.count(this.#staged, 1);
    apply();
    tx.references.count(this.#staged, -1);
  }

  close(committed: boolean): void {
    for (const pin of this.#pins) pin.release();
    this.#staging.close(committed);
  }

  #ask(key: string, sides: (Entry | undefined)[], make: () => Promise<Content | null>): Content | null {
    if (this.#ready.has(key)) return this.#ready.get(key) ?? null;
    if (!this.#wanted.has(key))
      this.#pins.push(this.store.pins.hold(sides.flatMap((side) => (side ? extentsOf(side) : []))));
    this.#wanted.set(key, make);
    return PLACEHOLDER;
  }

  #read(entry: Entry): Uint8Array | Promise<Uint8Array> {
    return readBytes(this.store, slicesOf(extentsOf(entry)));
  }

  async #store(path: string, bytes: Uint8Array): Promise<Content> {
    assertFileSize(this.store, path, bytes.length);
    if (this.options.dryRun) return PLACEHOLDER;
    const extents = await this.#staging.addBytes(bytes, false);
    this.#staged.push(...extents);
    this.#staging.advance(bytes.length);
    await scan(this.store, path, extents, this.#staging.buffered);
    return contentFields(extents);
  }
}
