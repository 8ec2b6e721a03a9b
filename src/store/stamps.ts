const HALF = 36 ** 5;

let latest = 0;

/**
 * The first of `count` numbers that were never given out before. Stamps name entries, versions, extents and commits.
 * They rise with the real clock, so they stay unique even when storage is rolled back or wiped and a stored counter
 * would repeat.
 */
export function nextStamp(count = 1): number {
  const first = Math.max(latest + 1, Date.now() * 1000);
  latest = first + count - 1;
  return first;
}

/** Keeps stamps rising when this machine's clock is behind the one that last wrote. */
export function advanceStamps(stored: number): void {
  latest = Math.max(latest, stored);
}

/** Base 36, in two halves because V8 converts small integers ten times faster than large ones. */
export function formatStamp(stamp: number): string {
  return Math.floor(stamp / HALF).toString(36) + (stamp % HALF).toString(36).padStart(5, "0");
}

export function parseStamp(text: string | undefined): number | undefined {
  const stamp = typeof text === "string" ? Number.parseInt(text, 36) : Number.NaN;
  return Number.isSafeInteger(stamp) && stamp >= 0 && formatStamp(stamp) === text ? stamp : undefined;
}
