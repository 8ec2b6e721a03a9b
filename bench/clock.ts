/** Waits for the clock's next step, and gives how many readings that took. */
function readingsUntilTick(): number {
  const now = performance.now();
  let readings = 1;
  while (performance.now() === now) readings++;
  return readings;
}

/**
 * The milliseconds that one short call takes. workerd's clock counts whole ones, so the call starts on a tick, and what
 * is left of its last millisecond is measured in readings of the clock.
 */
export async function timeOnce(call: () => Promise<unknown>): Promise<number> {
  readingsUntilTick();
  const start = performance.now();
  await call();
  const end = performance.now();
  const left = readingsUntilTick();
  // A millisecond in which the process was paused has too few.
  const perMs = Math.max(left, readingsUntilTick(), readingsUntilTick());
  return end - start + 1 - left / perMs;
}
