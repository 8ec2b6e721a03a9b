// Many objects in one isolate, each with a warm tree and an upload that has stalled.
import assert from "node:assert/strict";
import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { request } from "node:http";
import { json } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { bundle, startSampledWorker } from "../workerd.ts";
import { MiB, Peaks } from "./peaks.ts";

const [OBJECTS, FILES] = [40, 12_000];
/** Just short of a part, which is where an upload has gathered the most. */
const STALLS_AT = 4.875 * MiB;
const EXTRA_MIB = 64;

const sha256 = (bytes: Uint8Array) => createHash("sha256").update(bytes).digest("hex");

/** Sends the first `at` bytes. The function that it gives sends the rest, and checks what was stored. */
function startUpload(url: string, bytes: Uint8Array, at: number): () => Promise<void> {
  const put = request(url, { method: "PUT", agent: false });
  const answered = once(put, "response");
  put.write(bytes.subarray(0, at));
  return async () => {
    put.end(bytes.subarray(at));
    assert.equal(await json((await answered)[0]), sha256(bytes));
  };
}

export async function measureCrowd(): Promise<void> {
  const { worker, samples, stop, sampleAtBreakpoints } = await startSampledWorker(
    await bundle({ entryPoints: [`${import.meta.dirname}/crowd-worker.ts`] }),
    { durableObjects: { TENANT: { className: "Tenant", useSQLite: true } }, r2Buckets: ["FILES"] },
  );
  const { origin } = await worker.ready;
  const ask = async (path: string) => (await worker.dispatchFetch(`${origin}/${path}`)).text();
  const objects = Array.from({ length: OBJECTS }, (_, i) => i);
  const peaks = new Peaks(samples);
  const bytes = randomBytes(6 * MiB);
  let finishers: (() => Promise<void>)[] = [];
  try {
    for (const i of objects) await ask(`${i}/fill/${FILES}`);
    await sampleAtBreakpoints();
    // The uploads come first, because they keep the objects from being evicted while the others warm their trees.
    await peaks.measure(`${OBJECTS} uploads arrive together, and stall`, async () => {
      finishers = objects.map((i) => startUpload(`${origin}/${i}/upload`, bytes, STALLS_AT));
      for (const i of objects) {
        while (Number(await ask(`${i}/parked`)) < 0.9 * STALLS_AT) await sleep(200);
      }
      await ask("0/sample");
    });
    await peaks.measure(`each object then lists its ${FILES.toLocaleString("en-US")} files`, async () => {
      for (const i of objects) {
        assert.equal(Number(await ask(`${i}/warm`)), FILES);
        if (i % 4 === 3) await ask("0/sample");
      }
    });
    await peaks.measure(`one more upload, of ${EXTRA_MIB} MiB, completes`, () =>
      startUpload(`${origin}/extra/sampled-upload`, randomBytes(EXTRA_MIB * MiB), 0)(),
    );
    await peaks.measure("the stalled uploads all resume, and complete", () =>
      Promise.all(finishers.map((finish) => finish())),
    );
    peaks.print(`${OBJECTS} objects`);
  } finally {
    await stop();
  }
}
