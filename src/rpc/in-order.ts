/** As many requests as a browser, or a Worker, has under way at once. */
const AHEAD = 6;

/**
 * Gives the result for each item in turn, while the next few are already under way. `start` must not reject. If the
 * reader leaves early, `drop` gets each result that it did not take.
 */
export async function* inOrder<Item, Result>(
  items: readonly Item[],
  start: (item: Item) => Promise<Result>,
  drop: (result: Result) => void,
): AsyncGenerator<Result> {
  const started: Promise<Result>[] = [];
  try {
    for (const item of items) {
      started.push(start(item));
      if (started.length === AHEAD) yield started.shift() as Promise<Result>;
    }
    while (started.length > 0) yield started.shift() as Promise<Result>;
  } finally {
    for (const result of started) result.then(drop);
  }
}
