// Some of the workloads on ours alone, as the tree grows.
import type { Shape } from "./job.ts";
import { duration, table } from "./report.ts";
import { MACHINE, median, withRunner } from "./runner.ts";
import { FILES_PER_DIRECTORY, range } from "./tree.ts";
import type { Workload } from "./workload.ts";
import { workloads } from "./workloads.ts";

const NAMES = ["create", "read", "list", "glob", "search", "move", "copy", "remove"];

const COLUMNS: Record<string, Shape> = {
  "2,000 files": { files: 2000, perDirectory: FILES_PER_DIRECTORY },
  "20,000": { files: 20_000, perDirectory: FILES_PER_DIRECTORY },
  "200,000": { files: 200_000, perDirectory: FILES_PER_DIRECTORY },
  "100,000 in one directory": { files: 100_000, perDirectory: 100_000 },
};

const rows = NAMES.map((name) => [(workloads[name] as Workload).title]);
for (const [title, shape] of Object.entries(COLUMNS)) {
  console.error(title);
  // A runtime for each, so that no column pays for the last one's database.
  await withRunner(async (run) => {
    for (const [i, workload] of NAMES.entries()) {
      const times: number[] = [];
      for (const sample of range(shape.files < 100_000 ? 7 : 3)) {
        times.push(await run({ ...shape, subject: "ours", measure: "time", workload, sample }));
      }
      rows[i]?.push(duration(median(times)));
    }
  });
}
console.log(`\n${MACHINE}\n\n${table(["Time of a call", ...Object.keys(COLUMNS)], rows)}`);
