/** As many requests as a browser, or a Worker, has under way at once. */
const AT_ONCE = 6;

/** Runs `work` on each item, a few at a time. After a failure it starts no more. */
export async function inParallel<T>(items: readonly T[], work: (item: T) => Promise<void>): Promise<void> {
  let next = 0;
  const worker = async () => {
    try {
      while (next < items.length) await work(items[next++] as T);
    } finally {
      next = items.length;
    }
  };
  await Promise.all(Array.from({ length: AT_ONCE }, worker));
}
