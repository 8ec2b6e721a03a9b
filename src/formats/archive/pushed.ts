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
 * wanted, so nothing piles up; `wanted` lets the producer hold back its own input in the same way.
 */
export async function* pushed(
  produce: (sink: WritableStream<Uint8Array>, wanted: () => Promise<void>) => Promise<unknown>,
): AsyncGenerator<Uint8Array> {
  let offer = deferred<Uint8Array | undefined>();
  let taken: Deferred<void> | undefined;
  let isClosed = false;
  const stopped = new Error("the reader stopped");
  const wanted = async () => {
    await taken?.promise;
    if (isClosed) throw stopped;
  };
  const sink = new WritableStream<Uint8Array>({
    write(chunk) {
      taken = deferred();
      offer.resolve(chunk);
      return isClosed ? Promise.reject(stopped) : wanted();
    },
  });
  let outcome: { error?: unknown; failed: boolean } | undefined;
  const end = (ended: typeof outcome) => {
    outcome = ended;
    offer.resolve(undefined);
  };
  produce(sink, wanted).then(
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
