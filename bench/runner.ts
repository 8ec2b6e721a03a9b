import { cpus } from "node:os";
import type { Miniflare } from "miniflare";
import type { AnyJob } from "./job.ts";
import { bundle, startWorker } from "./workerd.ts";

export const MACHINE = `${cpus().length} x ${cpus()[0]?.model}`;

export const median = (values: number[]) => values.toSorted((a, b) => a - b)[values.length >> 1] ?? Number.NaN;

export type Run = <Result = number>(job: AnyJob) => Promise<Result>;

/** Starts the benchmark's Worker for as long as `work` takes. */
export async function withRunner<T>(work: (run: Run, worker: Miniflare) => Promise<T>, options = {}): Promise<T> {
  const worker = startWorker(await bundle({ entryPoints: [`${import.meta.dirname}/worker.ts`] }), {
    ...options,
    durableObjects: {
      BENCH: { className: "Bench", useSQLite: true, unsafePreventEviction: true },
      HISTORY: { className: "HistoryBench", useSQLite: true },
      SESSION: { className: "SessionBench", useSQLite: true },
    },
  });
  try {
    return await work(async <Result>(job: object) => {
      const response = await worker.dispatchFetch("http://localhost/", { method: "POST", body: JSON.stringify(job) });
      if (!response.ok)
        throw new Error(`${JSON.stringify({ ...job, session: undefined })} failed: ${await response.text()}`);
      return (await response.json()) as Result;
    }, worker);
  } finally {
    await worker.dispose();
  }
}
