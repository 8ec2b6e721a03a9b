interface Deferred<T> {
  promise: Promise<T>;
  resolve(value: T): void;
}

/** Node 20 has no `Promise.withResolvers`. */
function deferred<T>(): Deferred<T> {
  let resolve: (value: T) => void = () => {};
  const promise = new Promise<T>((settle) => {
    resolve = settle;
  });
  return { promise, resolve };
}

/**
 * Turns a library that writes into chunks that are pulled. Each write waits until its chunk was taken and the next is
 * wanted, so nothing piles up.
 */
export async function* pushed(
  produce: (sink: WritableStream<Uint8Array>) => Promise<unknown>,
): AsyncGenerator<Uint8Array> {
  let offer = deferred<Uint8Array | undefined>();
  let taken: Deferred<void> | undefined;
  let isClosed = false;
  const stopped = new Error("the reader stopped");
  const sink = new WritableStream<Uint8Array>({
    async write(chunk) {
      taken = deferred();
      offer.resolve(chunk);
      if (!isClosed) await taken.promise;
      if (isClosed) throw stopped;
    },
  });
  let outcome: { error?: unknown; failed: boolean } | undefined;
  const end = (ended: typeof outcome) => {
    outcome = ended;
    offer.resolve(undefined);
  };
  produce(sink).then(
    () => end({ failed: false }),
    (error) => end({ failed: true, error }),
  );
  try {
    for (let chunk = await offer.promise; chunk; chunk = outcome ? undefined : await offer.promise) {
      offer = deferred();
      // A copy, because the producer may write the same buffer again and a byte stream would detach it.
      yield chunk.slice();
      taken?.resolve();
    }
    if (outcome?.failed) throw outcome.error;
  } finally {
    isClosed = true;
    taken?.resolve();
  }
}
