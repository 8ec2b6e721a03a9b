// The same workloads on ours alone, as the tree grows and just after a wake.
import type { Job } from "./job.ts";
import { duration, table } from "./report.ts";
import { MACHINE, median, withRunner } from "./runner.ts";
import { FILES_PER_DIRECTORY, range } from "./tree.ts";
import { workloads } from "./workloads.ts";

/** workerd's clock counts whole milliseconds, so a single call is timed by its mean over this many wakes. */
const WAKES = 40;

const tree = (files: number) => ({ files, perDirectory: FILES_PER_DIRECTORY, measure: "time" }) as const;

const COLUMNS: Record<string, Pick<Job, "files" | "perDirectory" | "measure">> = {
  "2,000 files": tree(2000),
  "20,000": tree(20_000),
  "200,000": tree(200_000),
  "100,000 in one directory": { ...tree(100_000), perDirectory: 100_000 },
  "2,000, first call after a wake": { ...tree(2000), measure: "wake" },
};

const rows = Object.values(workloads).map(({ title }) => [title]);
for (const [title, column] of Object.entries(COLUMNS)) {
  console.error(title);
  // A runtime for each, so that no column pays for the last one's database.
  await withRunner(async (run) => {
    for (const [i, [workload, { samples }]] of Object.entries(workloads).entries()) {
      const isWake = column.measure === "wake";
      const times: number[] = [];
      for (const sample of range(isWake ? WAKES : Math.min(samples, column.files < 100_000 ? 9 : 3)))
        times.push(await run({ ...column, subject: "ours", workload, sample }));
      rows[i]?.push(duration(isWake ? times.reduce((a, b) => a + b) / WAKES : median(times)));
    }
  });
}
console.log(`\n${MACHINE}\n\n${table(["Time of a call", ...Object.keys(COLUMNS)], rows)}`);
