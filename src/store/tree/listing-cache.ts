import { byName, byTypeThenName } from "../../fs/listing.ts";
import { addToCache, type Cached, removeFromCache } from "../../platform/memory-budget.ts";
import type { Entry } from "./entry.ts";

const LISTING_BYTES = 300;

/** Larger directories are read in pages of this size and never held whole. */
export const PAGE_SIZE = 1000;

export class Listing implements Cached {
  readonly entries = new Map<string, Entry>();
  /** Whether a name that is absent here is absent from the directory. */
  complete = false;
  /** Whether it was found too large to hold whole. That may be out of date, which only costs time. */
  isLarge = false;
  bytes = LISTING_BYTES;
  #byName: Entry[] | undefined;
  #byType: Entry[] | undefined;

  /** The budget outlives objects, so a listing refers to nothing of its workspace but other listings. */
  constructor(
    private readonly listings: Map<number, Listing>,
    private readonly dir: number,
  ) {}

  evict(): void {
    this.listings.delete(this.dir);
  }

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

/** Roughly what an entry that a commit has just made holds in memory. Its other texts are shared with the commit's rest. */
export function weighNew({ name, content, metadata }: Entry): number {
  return 260 + name.length + (content?.length ?? 0) + (metadata?.length ?? 0);
}

/** Roughly what any entry holds in memory, with its place in a map. */
export function weigh(entry: Entry | undefined): number {
  if (!entry) return 0;
  const { mimeType, label, actor, message } = entry;
  return weighNew(entry) + mimeType.length + (label?.length ?? 0) + (actor?.length ?? 0) + (message?.length ?? 0);
}

/** Entries by directory, within the isolate's budget. The directory that was cached first is the first to go. */
export class ListingCache {
  readonly #listings = new Map<number, Listing>();

  get(dir: number): Listing | undefined {
    return this.#listings.get(dir);
  }

  /** Records what is now at a name; `undefined` for nothing. */
  set(dir: number, name: string, entry: Entry | undefined): void {
    const listing = this.#listings.get(dir) ?? this.#add(dir);
    listing.set(name, entry);
    addToCache(listing, listing.bytes);
  }

  /** Records all that a directory holds. */
  fill(dir: number, entries: readonly Entry[]): void {
    this.evict(dir);
    const listing = this.#add(dir);
    listing.complete = true;
    for (const entry of entries) listing.set(entry.name, entry);
    addToCache(listing, listing.bytes);
  }

  markLarge(dir: number): void {
    const listing = this.#listings.get(dir) ?? this.#add(dir);
    listing.isLarge = true;
    addToCache(listing, listing.bytes);
  }

  evict(dir: number): void {
    const listing = this.#listings.get(dir);
    if (listing) removeFromCache(listing);
    this.#listings.delete(dir);
  }

  clear(): void {
    for (const listing of this.#listings.values()) removeFromCache(listing);
    this.#listings.clear();
  }

  #add(dir: number): Listing {
    const listing = new Listing(this.#listings, dir);
    this.#listings.set(dir, listing);
    return listing;
  }
}
