import type { Extent } from "./extents.ts";

/** A stream that is neither read nor cancelled for this long is taken to be abandoned. */
const IDLE_MS = 15 * 60_000;

export interface Pin {
  add(extent: Pick<Extent, "id">): void;
  /** Shows that the holder is still at work. */
  renew(): void;
  release(): void;
}

/**
 * Extents that a reader or an upload is using, which clean-up must leave. Memory is the right place: when the object
 * restarts, so do its readers and uploads.
 */
export class Pins {
  readonly #counts = new Map<number, number>();
  readonly #deadlines = new Map<Pin, number>();
  /** Every key of these maps is pinned. A large batch has such a map anyway, so pinning its content takes no memory. */
  readonly staged = new Set<ReadonlyMap<number, unknown>>();
  /** The pins that hold every extent older than a stamp, as a backup does. They take no memory for each extent. */
  readonly horizons = new Map<Pin, number>();

  constructor(private readonly now: () => number) {}

  /** Every extent with a smaller id is pinned. */
  get horizon(): number {
    return this.horizons.size > 0 ? Math.max(...this.horizons.values()) : 0;
  }

  has(id: number): boolean {
    if (id < this.horizon) return true;
    if (this.staged.size > 0) for (const ids of this.staged) if (ids.has(id)) return true;
    return this.#counts.has(id);
  }

  releaseIdle(): void {
    for (const [pin, deadline] of this.#deadlines) if (deadline < this.now()) pin.release();
  }

  /** Holds until released; or, once `renew` has been called, until it idles. */
  hold(extents: readonly Extent[] = []): Pin {
    let held: number[] = [];
    const pin: Pin = {
      add: ({ id }) => {
        held.push(id);
        this.#counts.set(id, (this.#counts.get(id) ?? 0) + 1);
      },
      renew: () => void this.#deadlines.set(pin, this.now() + IDLE_MS),
      release: () => {
        for (const id of held) {
          const count = (this.#counts.get(id) ?? 0) - 1;
          if (count > 0) this.#counts.set(id, count);
          else this.#counts.delete(id);
        }
        held = [];
        this.#deadlines.delete(pin);
        this.horizons.delete(pin);
      },
    };
    for (const extent of extents) pin.add(extent);
    return pin;
  }
}
