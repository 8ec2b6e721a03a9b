import { MiB } from "../../fs/limits.ts";
import { byName, byTypeThenName } from "../../fs/listing.ts";
import type { Entry } from "./entry.ts";

/** An isolate's 128 MB is shared between objects, so each workspace takes little of it. */
const CAPACITY_BYTES = 4 * MiB;
const LISTING_BYTES = 300;

/** Larger directories are read in pages of this size and never held whole. */
export const PAGE_SIZE = 1000;

export class Listing {
  readonly entries = new Map<string, Entry>();
  /** Whether a name that is absent here is absent from the directory. */
  complete = false;
  bytes = LISTING_BYTES;
  #byName: Entry[] | undefined;
  #byType: Entry[] | undefined;

  get byName(): readonly Entry[] {
    this.#byName ??= [...this.entries.values()].sort(byName);
    return this.#byName;
  }

  get byTypeThenName(): readonly Entry[] {
    this.#byType ??= [...this.entries.values()].sort(byTypeThenName);
    return this.#byType;
  }

  set(name: string, entry: Entry | undefined): void {
    this.bytes += weigh(entry) - weigh(this.entries.get(name));
    if (entry) this.entries.set(name, entry);
    else this.entries.delete(name);
    if (this.entries.size >= PAGE_SIZE) this.complete = false;
    this.#byName = this.#byType = undefined;
  }
}

function weigh(entry: Entry | undefined): number {
  if (!entry) return 0;
  const { name, content, metadata, message } = entry;
  return 300 + name.length + (content?.length ?? 0) + (metadata?.length ?? 0) + (message?.length ?? 0);
}

/** Entries by directory. The directory that was cached first is the first to go. */
export class ListingCache {
  readonly #listings = new Map<number, Listing>();
  #bytes = 0;

  get(dir: number): Listing | undefined {
    return this.#listings.get(dir);
  }

  /** Records what is now at a name; `undefined` for nothing. */
  set(dir: number, name: string, entry: Entry | undefined): void {
    this.#update(dir, (listing) => listing.set(name, entry));
  }

  /** Records all that a directory holds. */
  fill(dir: number, entries: readonly Entry[]): void {
    this.evict(dir);
    this.#update(dir, (listing) => {
      listing.complete = true;
      for (const entry of entries) listing.set(entry.name, entry);
    });
  }

  evict(dir: number): void {
    this.#bytes -= this.#listings.get(dir)?.bytes ?? 0;
    this.#listings.delete(dir);
  }

  clear(): void {
    this.#listings.clear();
    this.#bytes = 0;
  }

  #update(dir: number, change: (listing: Listing) => void): void {
    let listing = this.#listings.get(dir);
    if (listing) this.#bytes -= listing.bytes;
    else {
      listing = new Listing();
      this.#listings.set(dir, listing);
    }
    change(listing);
    this.#bytes += listing.bytes;
    if (this.#bytes <= CAPACITY_BYTES) return;
    for (const oldest of this.#listings.keys()) {
      this.evict(oldest);
      if (this.#bytes <= CAPACITY_BYTES * 0.9) break;
    }
  }
}
