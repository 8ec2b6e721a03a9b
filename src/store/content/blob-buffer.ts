import { KiB } from "../../fs/limits.ts";
import type { Lease } from "../../platform/memory-budget.ts";

/** A buffer may grow to this size without the budget's consent, so that an upload always advances. */
const UNBUDGETED_BYTES = 256 * KiB;
const FIRST_BYTES = 16 * KiB;

/** Gathers the chunks of a stream into one blob, growing as far as the budget allows. */
export class BlobBuffer {
  #buffer = new Uint8Array(0);
  #filled = 0;
  #leased = 0;

  constructor(private readonly lease: Lease) {}

  get length(): number {
    return this.#filled;
  }

  /** Copies as much of `chunk` as there is room for in a blob of up to `size` bytes, and gives the rest. */
  fill(chunk: Uint8Array, size: number): Uint8Array {
    const wanted = Math.min(size, this.#filled + chunk.length);
    // Most streams are short, so the buffer starts small.
    if (wanted > this.#buffer.length) this.#grow(Math.min(size, Math.max(FIRST_BYTES, 4 * wanted)));
    const taken = chunk.subarray(0, Math.min(size, this.#buffer.length) - this.#filled);
    this.#buffer.set(taken, this.#filled);
    this.#filled += taken.length;
    return chunk.subarray(taken.length);
  }

  /** Gives what was gathered, and holds nothing afterwards. */
  take(): Uint8Array {
    const bytes = this.#filled === this.#buffer.length ? this.#buffer : this.#buffer.slice(0, this.#filled);
    this.lease.releaseBuffer(this.#leased);
    [this.#buffer, this.#filled, this.#leased] = [new Uint8Array(0), 0, 0];
    return bytes;
  }

  #grow(wanted: number): void {
    const isGranted = wanted > UNBUDGETED_BYTES && this.lease.tryBuffer(wanted - this.#leased);
    if (isGranted) this.#leased = wanted;
    const size = isGranted ? wanted : Math.min(wanted, UNBUDGETED_BYTES);
    if (size <= this.#buffer.length) return;
    const grown = new Uint8Array(size);
    grown.set(this.#buffer.subarray(0, this.#filled));
    this.#buffer = grown;
  }
}
