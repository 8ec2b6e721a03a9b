import { WorkspaceError } from "../fs/errors.ts";
import { KiB, LIMITS, MiB } from "../fs/limits.ts";

// An isolate has 128 MB for all the objects in it, so this budget is the module's, not a workspace's. Objects never
// wait on each other's promises or call into each other's storage here: workerd allows neither.

/** Room for the largest batch, and for the few small calls that it should not keep waiting. */
const TOTAL_BYTES = LIMITS.batchBytes + MiB;
const CACHE_BYTES = 16 * MiB;
/** Buffers only save work, so they are refused long before anything that is needed. */
const BUFFER_BYTES = 16 * MiB;
/** Parts on their way to R2. The streams that feed them hold memory too, which no lease counts. */
const UPLOAD_BYTES = 20 * MiB;
/** Lets one part of an upload through, however much the batches hold. */
const OVERDRAFT_BYTES = 5 * MiB;

/** A lease that has not advanced in this time is revoked when another needs the memory. */
const STALL_MS = 10_000;
/** A buffer is never needed, so for one of those the holder must have been silent for so long that it has surely died. */
const DEAD_MS = 300_000;
/** What counts as an advance: this much, or this share of what is held. So no trickle keeps a large lease alive. */
const PROGRESS_BYTES = 64 * KiB;
const PROGRESS_SHARE = 1 / 32;
const POLL_MS = 20;
const WAIT_MS = 30_000;

/** Something that can be dropped at any moment, from any object. */
export interface Cached {
  evict(): void;
}

/** In the order in which they were cached, with their sizes. */
const cached = new Map<Cached, number>();
const leases = new Set<Lease>();
const held = { cached: 0, leased: 0, buffered: 0, uploading: 0 };

function shrinkCaches(): void {
  const limit = Math.min(CACHE_BYTES, TOTAL_BYTES - held.leased);
  if (held.cached <= limit) return;
  for (const item of cached.keys()) {
    removeFromCache(item);
    item.evict();
    if (held.cached <= 0.9 * limit) break;
  }
}

/** Records what an item of a cache now holds. It may be evicted before this returns. */
export function addToCache(item: Cached, bytes: number): void {
  held.cached += bytes - (cached.get(item) ?? 0);
  cached.set(item, bytes);
  shrinkCaches();
}

export function removeFromCache(item: Cached): void {
  held.cached -= cached.get(item) ?? 0;
  cached.delete(item);
}

/** A share of the budget, for one call. It must be released; if its object dies first, it is revoked as stalled. */
export class Lease {
  #bytes = 0;
  #buffered = 0;
  #uploading = 0;
  #progress = 0;
  #advancedAt = 0;

  /** `onRevoke` must drop what the lease stands for, and may run in another object's request. */
  constructor(private readonly onRevoke?: () => void) {}

  /** For content that could go to storage instead. */
  tryBuffer(bytes: number): boolean {
    const hasRoom = () => held.buffered + bytes <= BUFFER_BYTES && held.leased + bytes <= TOTAL_BYTES;
    if (!this.#makeRoom(hasRoom, DEAD_MS, (lease) => lease.#buffered > 0)) return false;
    this.#add(bytes, bytes);
    return true;
  }

  releaseBuffer(bytes: number): void {
    const released = Math.min(bytes, this.#buffered);
    this.#add(-released, -released);
  }

  /** For what a batch must hold. Gives a promise only if it has to wait, and that is `EBUSY` if the wait is long. */
  require(bytes: number): Promise<void> | undefined {
    const tryTake = () => this.#tryTake(bytes, () => held.leased + bytes <= TOTAL_BYTES);
    return tryTake() ? undefined : waitFor(tryTake, WAIT_MS / POLL_MS);
  }

  /** For bytes on their way to R2. No caller can stall those, so the wait always ends. */
  async requireForUpload(bytes: number): Promise<void> {
    const hasUploadRoom = () => held.uploading + bytes <= Math.max(bytes, UPLOAD_BYTES);
    const hasRoom = () => held.leased + bytes <= TOTAL_BYTES + Math.max(bytes, OVERDRAFT_BYTES);
    const tryTake = () => {
      if (!this.#makeRoom(hasUploadRoom, STALL_MS, (lease) => lease.#uploading > 0)) return false;
      if (!this.#tryTake(bytes, hasRoom)) return false;
      this.#uploading += bytes;
      held.uploading += bytes;
      return true;
    };
    if (!tryTake()) await waitFor(tryTake, Number.POSITIVE_INFINITY);
  }

  /** For what a synchronous commit already holds. It cannot wait, but caches make way. */
  setTo(bytes: number): void {
    this.#add(bytes - this.#bytes, 0);
  }

  /** Shows that the holder is at work. */
  advance(bytes: number): void {
    this.#progress += bytes;
    const enough = Math.max(PROGRESS_BYTES, PROGRESS_SHARE * (this.#bytes - this.#buffered));
    if (this.#progress >= enough) [this.#progress, this.#advancedAt] = [0, Date.now()];
  }

  release(): void {
    this.#add(-this.#bytes, -this.#buffered);
    held.uploading -= this.#uploading;
    this.#uploading = 0;
  }

  #add(bytes: number, buffered: number): void {
    if (this.#bytes === 0) this.#advancedAt = Date.now();
    this.#bytes += bytes;
    this.#buffered += buffered;
    held.leased += bytes;
    held.buffered += buffered;
    if (this.#bytes > 0) leases.add(this);
    else leases.delete(this);
    if (bytes > 0) shrinkCaches();
  }

  #makeRoom(hasRoom: () => boolean, silentMs: number, isWanted = (_: Lease) => true): boolean {
    for (const lease of hasRoom() ? [] : leases) {
      if (lease === this || !isWanted(lease) || Date.now() - lease.#advancedAt < silentMs) continue;
      lease.release();
      lease.onRevoke?.();
      if (hasRoom()) break;
    }
    return hasRoom();
  }

  #tryTake(bytes: number, hasRoom: () => boolean): boolean {
    if (!this.#makeRoom(hasRoom, STALL_MS)) return false;
    this.#add(bytes, 0);
    return true;
  }
}

async function waitFor(tryTake: () => boolean, polls: number): Promise<void> {
  for (let left = polls; left > 0; left--) {
    await new Promise((resume) => setTimeout(resume, POLL_MS));
    if (tryTake()) return;
  }
  throw shortOfMemory("other calls in this isolate hold the memory that this batch needs");
}

export function shortOfMemory(reason: string): WorkspaceError {
  return new WorkspaceError("EBUSY", "", { reason, hint: "Nothing was changed. Try again, or send smaller batches." });
}
