import { readdirSync, readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { gzipSync } from "node:zlib";
import { packTar } from "modern-tar";
import { SESSION_SUBJECTS, type SessionJob } from "./job.ts";
import { duration, rounded, table, verdict } from "./report.ts";
import { median, type Run } from "./runner.ts";
import type { SessionFigures } from "./session.ts";
import { range, shuffled } from "./tree.ts";

const PACKAGE = "zod";
const SAMPLES = 3;
const TARGET = 3;
const SESSIONS = 1000;

/** Cloudflare's prices, in dollars. An object is billed for 128 MB while it is awake. */
const PRICES = { rowWritten: 1e-6, rowRead: 1e-9, ms: (12.5e-6 * 0.128) / 1000 };

/** The installed package, laid out as the registry has it. */
async function pack(): Promise<{ title: string; archive: string }> {
  const root = join(import.meta.dirname, "../node_modules", PACKAGE);
  const members = readdirSync(root, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map(({ parentPath, name }) => {
      const body = readFileSync(join(parentPath, name));
      return { header: { name: `package/${relative(root, join(parentPath, name))}`, size: body.length }, body };
    });
  const { version } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
  const megabytes = members.reduce((bytes, { body }) => bytes + body.length, 0) / 1e6;
  return {
    title: `${PACKAGE} ${version}: ${members.length} files, ${megabytes.toFixed(1)} MB`,
    archive: gzipSync(await packTar(members)).toString("base64"),
  };
}

/** Runs the agent's session on each subject, and gives its table. */
export async function sessionReport(run: Run): Promise<string> {
  const { title, archive } = await pack();
  const once = (subject: SessionJob["subject"], measure: SessionJob["measure"]) =>
    run<SessionFigures>({ session: archive, subject, measure });
  const columns: { subject: SessionJob["subject"]; counted: SessionFigures; timed: SessionFigures["ms"][] }[] = [];
  for (const subject of SESSION_SUBJECTS) columns.push({ subject, counted: await once(subject, "rows"), timed: [] });
  for (const sample of range(SAMPLES)) {
    for (const { subject, counted, timed } of shuffled(columns, sample)) {
      // Git is there for its rows. It takes several times as long as a copy, so its first run must do for the time.
      timed.push((subject === "shell, git" ? counted : await once(subject, "time")).ms);
    }
  }

  type Column = (typeof columns)[number];
  const steps = Object.keys(columns[0]?.counted.ms ?? {}) as (keyof SessionFigures["ms"])[];
  const total = ({ timed }: Column) => median(timed.map((ms) => Object.values(ms).reduce((a, b) => a + b)));
  const dollars = (column: Column) =>
    column.counted.rowsWritten * PRICES.rowWritten +
    column.counted.rowsRead * PRICES.rowRead +
    total(column) * PRICES.ms;
  const line = (label: string, figure: (column: Column) => number, format: (value: number) => string, target = 0) => {
    const [ours = 0, ...peers] = columns.map(figure);
    const lead = Math.min(...peers) / ours;
    const goal = target ? `${target}x ${verdict(lead >= target)}` : "";
    return [label, ...[ours, ...peers].map(format), `${lead.toFixed(2)}x`, goal];
  };
  return table(
    [title, ...SESSION_SUBJECTS, "lead", "target"],
    [
      ...steps.map((step) => line(step, ({ timed }) => median(timed.map((ms) => ms[step])), duration)),
      line("**whole session**", total, duration, TARGET),
      line("rows written", ({ counted }) => counted.rowsWritten, rounded),
      line("rows read", ({ counted }) => counted.rowsRead, rounded),
      line(
        "database at the end",
        ({ counted }) => counted.databaseBytes / 1e6,
        (size) => `${rounded(size)} MB`,
      ),
      line(`**cost of ${rounded(SESSIONS)} sessions**`, dollars, (cost) => `$${(SESSIONS * cost).toFixed(2)}`),
    ],
  );
}
