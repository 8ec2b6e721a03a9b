import { cpus } from "node:os";
import { parseArgs } from "node:util";
import { build } from "esbuild";
import { convertV4MiniflareOptions, Miniflare } from "miniflare";
import { type Job, SUBJECTS, type SubjectName } from "./job.ts";
import { historyReport, type Line, report } from "./report.ts";
import { FILES_PER_DIRECTORY, shuffled } from "./tree.ts";
import { type Workload, workloads } from "./workloads.ts";

const NAMES = [...Object.keys(workloads), "history"];
const HISTORY_FILES = 100_000;

function readOptions() {
  try {
    const { values } = parseArgs({
      options: { files: { type: "string", default: "2000" }, only: { type: "string" } },
    });
    const files = Number(values.files);
    if (!Number.isInteger(files) || files < FILES_PER_DIRECTORY) {
      throw new Error(`--files takes a whole number from ${FILES_PER_DIRECTORY} up, not "${values.files}".`);
    }
    const names = values.only?.split(",") ?? NAMES;
    const unknown = names.find((name) => !NAMES.includes(name));
    if (unknown !== undefined) throw new Error(`No workload is named "${unknown}".`);
    return { files, names, chosen: Object.entries(workloads).filter(([name]) => names.includes(name)) };
  } catch (error) {
    console.error(`${(error as Error).message}\nUsage: npm run bench -- [--files N] [--only NAME,NAME]`);
    console.error(`Workloads: ${NAMES.join(", ")}`);
    process.exit(2);
  }
}

async function startWorker(): Promise<Miniflare> {
  const { outputFiles } = await build({
    entryPoints: [`${import.meta.dirname}/worker.ts`],
    bundle: true,
    write: false,
    format: "esm",
    target: "es2024",
    conditions: ["workerd", "worker"],
    external: ["cloudflare:*", "node:*"],
    alias: { buffer: "node:buffer", crypto: "node:crypto" },
  });
  return new Miniflare(
    convertV4MiniflareOptions({
      modules: [{ type: "ESModule", path: "worker.js", contents: outputFiles[0]?.text }],
      compatibilityDate: "2026-08-01",
      compatibilityFlags: ["nodejs_compat"],
      durableObjects: {
        BENCH: { className: "Bench", useSQLite: true, unsafePreventEviction: true },
        HISTORY: { className: "HistoryBench", useSQLite: true },
      },
      cf: false,
    }),
  );
}

const { files, names, chosen } = readOptions();
const worker = await startWorker();

async function run<Result = number>(job: Job | { history: number }): Promise<Result> {
  const response = await worker.dispatchFetch("http://localhost/", { method: "POST", body: JSON.stringify(job) });
  if (!response.ok) throw new Error(`${JSON.stringify(job)} failed: ${await response.text()}`);
  return (await response.json()) as Result;
}

const median = (values: number[]) => values.toSorted((a, b) => a - b)[values.length >> 1] ?? Number.NaN;
const bySubject = <Value>(value: (subject: SubjectName) => Value) =>
  Object.fromEntries(SUBJECTS.map((subject) => [subject, value(subject)])) as Record<SubjectName, Value>;

async function measure(name: string, workload: Workload): Promise<Line> {
  const job = { workload: name, files, sample: 0 };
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

try {
  const lines: Line[] = [];
  for (const [name, workload] of chosen) {
    const start = performance.now();
    lines.push(await measure(name, workload));
    console.error(`${name}: checked and measured in ${((performance.now() - start) / 1000).toFixed(1)} s`);
  }
  console.log(`\n${files.toLocaleString("en-US")} files of 4 KB; ${cpus().length} x ${cpus()[0]?.model}\n`);
  if (lines.length > 0) console.log(`${report(lines)}\n`);
  if (names.includes("history")) console.log(historyReport(HISTORY_FILES, await run({ history: HISTORY_FILES })));
} finally {
  await worker.dispose();
}
