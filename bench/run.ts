// Time, rows and cost, beside the peers.
import { readFileSync, writeFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { chart } from "./chart.ts";
import { PEERS, SUBJECTS, type SubjectName } from "./job.ts";
import { historyTables, type Line, rowsTable, timeTable } from "./report.ts";
import { sessionReport } from "./run-session.ts";
import { MACHINE, median, type Run, withRunner } from "./runner.ts";
import { FILES_PER_DIRECTORY, shuffled } from "./tree.ts";
import type { Workload } from "./workload.ts";
import { workloads } from "./workloads.ts";

const NAMES = [...Object.keys(workloads), "session", "history"];
const FILES = { small: 2000, large: 20_000, history: 100_000 };
const PAGE = `${import.meta.dirname}/../docs/benchmark`;

/** A subject whose calls are slow gets fewer samples: it stops once they have taken this long, and have a middle one. */
const ENOUGH_MS = 2500;

function readOptions() {
  try {
    const { values } = parseArgs({
      options: { files: { type: "string" }, only: { type: "string" }, write: { type: "boolean" } },
    });
    const files = values.files === undefined ? undefined : Number(values.files);
    if (files !== undefined && (!Number.isInteger(files) || files < FILES_PER_DIRECTORY)) {
      throw new Error(`--files takes a whole number from ${FILES_PER_DIRECTORY} up, not "${values.files}".`);
    }
    if (values.write && (files || values.only)) throw new Error("--write needs the whole run, with no other option.");
    const names = values.only?.split(",") ?? NAMES;
    const unknown = names.find((name) => !NAMES.includes(name));
    if (unknown !== undefined) throw new Error(`No workload is named "${unknown}".`);
    return { sizes: files ? [files] : [FILES.small, FILES.large], names, write: values.write };
  } catch (error) {
    console.error(`${(error as Error).message}\nUsage: npm run bench -- [--files N] [--only NAME,NAME] [--write]`);
    console.error(`Workloads: ${NAMES.join(", ")}`);
    process.exit(2);
  }
}

async function measure(run: Run, name: string, workload: Workload, files: number): Promise<Line> {
  const isLarge = files >= FILES.large;
  const subjects: readonly SubjectName[] = isLarge ? ["ours", ...PEERS] : SUBJECTS;
  const job = { workload: name, files, perDirectory: FILES_PER_DIRECTORY, sample: 0 };
  const line: Line = { workload, target: isLarge ? workload.largeLead : workload.lead, ms: new Map(), rows: new Map() };
  // Counting comes first because it also warms the code, which the objects share.
  for (const subject of isLarge || workload.afterWake ? [] : subjects) {
    line.rows.set(subject, (await run({ ...job, subject, measure: "rows" })) / (workload.perFile ? files : 1));
  }
  const turns = subjects.map((subject) => ({ subject, samples: [] as number[] }));
  for (let sample = 0; sample < workload.samples; sample++) {
    // The order changes, so that no subject always inherits the same one's garbage.
    for (const { subject, samples } of shuffled(turns, sample)) {
      if (samples.length % 2 === 1 && samples.length * median(samples) > ENOUGH_MS) continue;
      samples.push(await run({ ...job, subject, measure: "time", sample }));
    }
  }
  for (const { subject, samples } of turns) line.ms.set(subject, median(samples));
  return line;
}

async function withProgress<T>(title: string, work: () => Promise<T>): Promise<T> {
  const start = performance.now();
  const result = await work();
  console.error(`${title}: checked and measured in ${((performance.now() - start) / 1000).toFixed(1)} s`);
  return result;
}

const { sizes, names, write } = readOptions();
let page = readFileSync(`${PAGE}.md`, "utf8");

/** Prints a table, and puts it in place of the one that follows `<!-- name -->` on the page. */
function show(name: string, table: string): void {
  console.log(`\n${table}\n`);
  page = page.replace(new RegExp(`(<!-- ${name} -->\n\n)(\\|.*\n)+`), (_, marker) => `${marker}${table}\n`);
}

console.log(MACHINE);
// Each part has a runtime of its own, so that none pays for the databases of the last.
for (const files of sizes) {
  const chosen = Object.entries(workloads).filter(
    ([name, { largeLead, afterWake }]) => names.includes(name) && (files === sizes[0] || largeLead || afterWake),
  );
  if (chosen.length === 0) continue;
  const lines: Line[] = [];
  await withRunner(async (run) => {
    for (const [name, workload] of chosen) {
      lines.push(await withProgress(name, () => measure(run, name, workload, files)));
    }
  });
  show(`time ${files}`, timeTable(files, lines));
  if (lines.some(({ rows }) => rows.size > 0)) show("rows", rowsTable(lines));
  if (write && files === FILES.small) writeFileSync(`${PAGE}.svg`, chart(lines));
}
if (names.includes("session")) show("session", await withProgress("session", () => withRunner(sessionReport)));
if (names.includes("history")) {
  const { once, calls } = await withProgress("history", () =>
    withRunner(async (run) => historyTables(FILES.history, await run({ history: FILES.history }))),
  );
  show("history", once);
  show("forks", calls);
}
if (write) writeFileSync(`${PAGE}.md`, page);
