// The line merge, and git's first commit beside plain writes of the same files.
import type { GitJob } from "./git-worker.ts";
import { duration, table } from "./report.ts";
import { MACHINE, median } from "./runner.ts";
import { bundle, startWorker } from "./workerd.ts";

const RUNS = 5;

const worker = startWorker(await bundle({ entryPoints: [`${import.meta.dirname}/git-worker.ts`] }), {
  durableObjects: { BENCH: { className: "GitBench", useSQLite: true } },
});

/** Gives the median of each of the job's timings. */
async function measure(job: GitJob): Promise<(name: string) => number> {
  const runs: Record<string, number>[] = [];
  while (runs.length < RUNS) {
    const response = await worker.dispatchFetch("http://localhost/", { method: "POST", body: JSON.stringify(job) });
    if (!response.ok) throw new Error(await response.text());
    runs.push((await response.json()) as Record<string, number>);
  }
  return (name) => median(runs.map((run) => run[name] ?? Number.NaN));
}

try {
  const [few, all] = [await measure({ bumpEvery: 20 }), await measure({ bumpEvery: 2 })];
  const [large, small] = [await measure({ files: 5000 }), await measure({ files: 500 })];
  const ratio = (value: number) => `${value.toFixed(1)}x`;
  const rows = [
    ["Merge a 20,000-line lock file, 200 edits a side", duration(few("merge")), "1,000 ms"],
    ["The same with 2,000 edits a side", duration(all("merge")), "1,000 ms"],
    ["Write 5,000 files", duration(large("write")), ""],
    ["`git add -A` and `git commit` of them", duration(large("commit")), ""],
    ["That, against writing them", ratio(large("commit") / large("write")), "3.5x"],
    ["That, against the same for 500 files", ratio(large("commit") / small("commit")), "12x"],
    ["`git status` of 5,000 files", duration(large("status")), ""],
  ];
  console.log(`${table([`Median of ${RUNS}`, "measured", "at most"], rows)}\n\n${MACHINE}`);
} finally {
  await worker.dispose();
}
