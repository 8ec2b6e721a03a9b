import { messageOf } from "../../fs/errors.ts";
import { LIMITS } from "../../fs/limits.ts";
import type { WorkspaceFs } from "../../fs/types.ts";
import { origins } from "../../platform/diagnostics.ts";

/** How Cloudflare refuses an isolate over its limit. The script has then not started, so it is safe to try again. */
const REFUSED = /Dynamic worker concurrency limit exceeded|Too many concurrent dynamic workers/i;
const RETRY_MS = 100;

/** A place among the isolates that run. A request that is cancelled never gives its place back, so each has an end. */
interface Place {
  readonly endsAt: number;
}

/** Resolves when `start` calls back, unless `signal` fires first. `start` returns what calls the wait off. */
function abortable(signal: AbortSignal, start: (resolve: () => void) => () => void): Promise<void> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const abort = () => {
      cancel();
      reject(signal.reason);
    };
    const cancel = start(() => {
      signal.removeEventListener("abort", abort);
      resolve();
    });
    signal.addEventListener("abort", abort, { once: true });
  });
}

function pause(signal: AbortSignal): Promise<void> {
  return abortable(signal, (resolve) => {
    const timer = setTimeout(resolve, RETRY_MS * (1 + Math.random()));
    return () => clearTimeout(timer);
  });
}

/** Runs a limited number of isolates at once, and the others in the order in which they came. */
class IsolateQueue {
  readonly #size: number;
  readonly #running = new Set<Place>();
  readonly #waiting = new Set<() => void>();

  constructor(size: number) {
    this.#size = size;
  }

  /** Runs `isolate`, which takes `lastsMs` at most, when it has a place. Rejects if `signal` fires before that. */
  async run<T>(isolate: () => Promise<T>, lastsMs: number, signal: AbortSignal): Promise<T> {
    for (;;) {
      const place = await this.#enter(lastsMs, signal);
      try {
        signal.throwIfAborted();
        return await isolate();
      } catch (error) {
        // Isolates that this queue does not know, such as the application's own, count toward the limit too.
        if (!REFUSED.test(messageOf(error))) throw error;
        await pause(signal);
      } finally {
        this.#running.delete(place);
        this.#admit();
      }
    }
  }

  async #enter(lastsMs: number, signal: AbortSignal): Promise<Place> {
    const place = { endsAt: 0 };
    const admitted = abortable(signal, (resolve) => {
      const admit = () => {
        place.endsAt = Date.now() + lastsMs;
        this.#running.add(place);
        resolve();
      };
      this.#waiting.add(admit);
      return () => this.#waiting.delete(admit);
    });
    this.#admit();
    await admitted;
    return place;
  }

  #admit(): void {
    for (const place of this.#running) if (place.endsAt < Date.now()) this.#running.delete(place);
    for (const admit of this.#waiting) {
      if (this.#running.size >= this.#size) return;
      this.#waiting.delete(admit);
      admit();
    }
  }
}

const queues = new WeakMap<object, IsolateQueue>();

/**
 * Cloudflare counts isolates for each Durable Object, or else for each request. A stored workspace shows which object
 * this is. Any other filesystem may be in a Worker's request, so it gets a queue of its own with the lower limit.
 */
export function queueFor(fs: WorkspaceFs): IsolateQueue {
  const object = origins.get(fs)?.db.connection;
  const queue =
    queues.get(object ?? fs) ?? new IsolateQueue(object ? LIMITS.scriptsPerObject : LIMITS.scriptsPerRequest);
  queues.set(object ?? fs, queue);
  return queue;
}
