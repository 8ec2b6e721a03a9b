// The largest batches that are accepted, and the largest archive, each sampled inside its commit.
import assert from "node:assert/strict";
import { packTar } from "modern-tar";
import { LIMITS } from "../../src/fs/limits.ts";
import { bundle, startSampledWorker } from "../workerd.ts";
import type { BatchJob, BatchOutcome } from "./batch-worker.ts";
import { Peaks } from "./peaks.ts";

const ROW_BYTES = 2_000_000;
const PROMISED_WRITES = 100_000;
const STEP = 2000;
const SMALL = { isBare: false, hasScanner: false, pathLength: 12 };

const SHAPES: Record<string, Omit<BatchJob, "action" | "count" | "isSampled">> = {
  "ctx.storage": SMALL,
  "a bare { sql }": { ...SMALL, isBare: true },
  "a scanner, and 40 bytes each": { ...SMALL, hasScanner: true, contentBytes: 40 },
  "paths of 200 characters": { ...SMALL, pathLength: 200 },
};

type Run = (job: BatchJob, body?: Uint8Array) => Promise<BatchOutcome>;

const counted = (count: number) => count.toLocaleString("en-US");

async function withBatcher(heading: string, work: (run: Run, peaks: Peaks) => Promise<void>): Promise<void> {
  const { worker, samples, stop, sampleAtBreakpoints } = await startSampledWorker(
    await bundle({ entryPoints: [`${import.meta.dirname}/batch-worker.ts`] }),
    { durableObjects: { BATCHER: { className: "Batcher", useSQLite: true } } },
  );
  const run: Run = async (job, body) => {
    const headers = { job: JSON.stringify(job) };
    const response = await worker.dispatchFetch("http://worker/", { method: "POST", headers, body });
    if (!response.ok) throw new Error(await response.text());
    const outcome = (await response.json()) as BatchOutcome;
    assert.ok(!(outcome.boundBytes > ROW_BYTES), `${outcome.boundBytes} bytes were bound to one statement`);
    return outcome;
  };
  const peaks = new Peaks(samples);
  try {
    await sampleAtBreakpoints();
    await work(run, peaks);
    peaks.print(heading);
  } finally {
    await stop();
  }
}

/** Without transactions it is the commit that refuses, so there the count is found by trying, a step at a time. */
async function largestCount(run: Run, shape: (typeof SHAPES)[string]): Promise<number> {
  if (!shape.isBare) return (await run({ ...shape, action: "weigh", count: LIMITS.batchOps, isSampled: false })).files;
  let count = PROMISED_WRITES;
  while ((await run({ ...shape, action: "write", count: count + STEP, isSampled: false })).files > 0) count += STEP;
  return count;
}

export function measureBatches(): Promise<void> {
  return withBatcher("the largest batch", async (run, peaks) => {
    for (const [name, shape] of Object.entries(SHAPES)) {
      const count = await largestCount(run, shape);
      assert.ok(
        shape.pathLength > SMALL.pathLength || count >= PROMISED_WRITES,
        `${name}: only ${count} small writes fit`,
      );
      await peaks.measure(`${name}: ${counted(count)} writes`, async () => {
        assert.equal((await run({ ...shape, action: "write", count, isSampled: true })).files, count);
      });
    }
  });
}

/** An extraction also keeps its own record of every entry, so it is held to the isolate's limit, not to half of it. */
export function measureArchives(): Promise<void> {
  const count = LIMITS.archiveEntries;
  return withBatcher(`a tar of ${counted(count)} files`, async (run, peaks) => {
    for (const [isBare, pathLength] of [
      [true, 12],
      [false, 80],
    ] as const) {
      const entries = Array.from({ length: count }, (_, i) => {
        const name = `${100 + Math.floor(i / 500)}/${`${i}`.padStart(pathLength - 5, "0")}`;
        return { header: { name, size: 100 }, body: new Uint8Array(100) };
      });
      const job = { ...SMALL, isBare, action: "extract", count, isSampled: true } as const;
      const title = `${isBare ? "a bare { sql }" : "ctx.storage"}, paths of ${pathLength} characters`;
      const tar = await packTar(entries);
      await peaks.measure(title, async () => assert.equal((await run(job, tar)).files, count), 128);
    }
  });
}
