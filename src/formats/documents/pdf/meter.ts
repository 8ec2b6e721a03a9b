import { AsyncLocalStorage } from "node:async_hooks";
import { KiB, LIMITS, MiB } from "../../../fs/limits.ts";
import type { Budget } from "../budget.ts";
import { unsupported } from "../kind.ts";

// What each step costs, in the time that parsing one byte takes.
const COPIED_BYTE = 1 / 8;
const STRING_CHARACTER = 8;
const OPENED_STREAM = 2 * KiB;

/** A parsed array or string takes many times its size in the file, and a string that is drawn more again. */
const OBJECT_BYTES = 2 * MiB;
const PAGE_STRING_LENGTH = 5 * LIMITS.pdfPageLength;

const running = new AsyncLocalStorage<Meter>();

/** The meter of the PDF that is being read, or `undefined` when PDF.js works for someone else. */
export const currentMeter = (): Meter | undefined => running.getStore();

/** Counts what PDF.js does for one document, and stops it by throwing. */
export class Meter {
  /** The size of the buffers that were made for this page. */
  unpackedBytes = 0;
  /** This page needs too much memory. Every further step on it throws. */
  isOverfull = false;
  #stringLength = 0;
  #hasMetBrotli = false;

  constructor(private readonly budget: Budget) {}

  /**
   * Runs the work for one page, or for opening the file. PDF.js recovers from most errors, ours too, so the limits are
   * checked once more when it is done.
   */
  async run<T>(work: () => Promise<T>): Promise<T> {
    [this.unpackedBytes, this.#stringLength, this.isOverfull] = [0, 0, false];
    return running.run(this, work).finally(() => {
      this.budget.spend("pdf", 0);
      if (!this.#hasMetBrotli) return;
      throw unsupported(this.budget.path, "the PDF is compressed with Brotli", "Get a copy that is saved as PDF 1.7.");
    });
  }

  /** `objectBytes` is how long the object that is being parsed has become. */
  read(bytes: number, objectBytes: number): void {
    this.#spend(bytes, objectBytes > OBJECT_BYTES);
  }

  load(bytes: number): void {
    this.#spend(bytes * COPIED_BYTE);
  }

  unpack(bytes: number): void {
    this.unpackedBytes += bytes;
    this.#spend(Math.min(bytes, LIMITS.pdfPageBytes) * COPIED_BYTE, this.unpackedBytes > LIMITS.pdfPageBytes);
  }

  openStream(): void {
    this.#spend(OPENED_STREAM);
  }

  parseString(length: number): void {
    this.#stringLength += length;
    this.#spend(length * STRING_CHARACTER, this.#stringLength > PAGE_STRING_LENGTH);
  }

  /** That decoder gives all its output in one step, which cannot be stopped. */
  refuseBrotli(): never {
    this.#hasMetBrotli = true;
    throw new RangeError("Brotli is refused");
  }

  #spend(cost: number, overflows = false): void {
    if (!this.isOverfull) this.budget.spend("pdf", cost);
    this.isOverfull ||= overflows;
    if (this.isOverfull) throw new RangeError("the page needs too much memory");
  }
}
