// Time and rows written, beside the peers.
import { writeFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { chart } from "./chart.ts";
import { SUBJECTS, type SubjectName } from "./job.ts";
import { historyReport, type Line, report } from "./report.ts";
import { MACHINE, median, type Run, withRunner } from "./runner.ts";
import { FILES_PER_DIRECTORY, shuffled } from "./tree.ts";
import type { Workload } from "./workload.ts";
import { workloads } from "./workloads.ts";

const NAMES = [...Object.keys(workloads), "history"];
const HISTORY_FILES = 100_000;

function readOptions() {
  try {
    const { values } = parseArgs({
      options: { files: { type: "string", default: "2000" }, only: { type: "string" }, chart: { type: "string" } },
    });
    const files = Number(values.files);
    if (!Number.isInteger(files) || files < FILES_PER_DIRECTORY) {
      throw new Error(`--files takes a whole number from ${FILES_PER_DIRECTORY} up, not "${values.files}".`);
    }
    const names = values.only?.split(",") ?? NAMES;
    const unknown = names.find((name) => !NAMES.includes(name));
    if (unknown !== undefined) throw new Error(`No workload is named "${unknown}".`);
    return { files, names, chartPath: values.chart };
  } catch (error) {
    console.error(`${(error as Error).message}\nUsage: npm run bench -- [--files N] [--only NAME,NAME] [--chart FILE]`);
    console.error(`Workloads: ${NAMES.join(", ")}`);
    process.exit(2);
  }
}

const { files, names, chartPath } = readOptions();

const bySubject = <Value>(value: (subject: SubjectName) => Value) =>
  Object.fromEntries(SUBJECTS.map((subject) => [subject, value(subject)])) as Record<SubjectName, Value>;

async function measure(run: Run, name: string, workload: Workload): Promise<Line> {
  const job = { workload: name, files, perDirectory: FILES_PER_DIRECTORY, sample: 0 };
  const rows = bySubject(() => 0);
  // Counting comes first because it also warms the code, which the objects share.
  for (const subject of SUBJECTS) {
    rows[subject] = (await run({ ...job, subject, measure: "rows" })) / (workload.perFile ? files : 1);
  }
  const samples = bySubject((): number[] => []);
  for (let sample = 0; sample < workload.samples; sample++) {
    // The order changes, so that no subject always inherits the same one's garbage.
    for (const subject of shuffled(SUBJECTS, sample)) {
      samples[subject].push(await run({ ...job, subject, measure: "time", sample }));
    }
  }
  return { workload, rows, ms: bySubject((subject) => median(samples[subject])) };
}

await withRunner(async (run) => {
  const lines: Line[] = [];
  for (const [name, workload] of Object.entries(workloads).filter(([name]) => names.includes(name))) {
    const start = performance.now();
    lines.push(await measure(run, name, workload));
    console.error(`${name}: checked and measured in ${((performance.now() - start) / 1000).toFixed(1)} s`);
  }
  console.log(`\n${files.toLocaleString("en-US")} files of 4 KB; ${MACHINE}\n`);
  if (lines.length > 0) console.log(`${report(lines)}\n`);
  if (chartPath) writeFileSync(chartPath, chart(lines));
  if (names.includes("history")) console.log(historyReport(HISTORY_FILES, await run({ history: HISTORY_FILES })));
});
