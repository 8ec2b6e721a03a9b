import type { HistoryFigures } from "./history.ts";
import { PEERS, SUBJECTS, type SubjectName } from "./job.ts";
import type { Workload } from "./workload.ts";

export interface Line {
  workload: Workload;
  ms: Record<SubjectName, number>;
  rows: Record<SubjectName, number>;
}

const rounded = (value: number) => Number(value.toPrecision(3)).toLocaleString("en-US");
export const duration = (ms: number) => (ms < 1 ? `${rounded(ms * 1000)} µs` : `${rounded(ms)} ms`);
const verdict = (met: boolean) => (met ? "met" : "MISSED");

export function table(head: string[], body: string[][]): string {
  const widths = head.map((title, column) => Math.max(title.length, ...body.map((row) => row[column]?.length ?? 0)));
  const rule = widths.map((width, column) => (column ? "-".repeat(width - 1).concat(":") : "-".repeat(width)));
  const pad = (cell: string, column: number) => cell[column ? "padStart" : "padEnd"](widths[column] ?? 0);
  return [head, rule, ...body].map((row) => `| ${row.map(pad).join(" | ")} |`).join("\n");
}

export const leadOf = ({ ms, workload }: Line, subject: SubjectName = "ours") =>
  Math.min(...PEERS.filter((peer) => peer !== workload.emulatedBy).map((peer) => ms[peer])) / ms[subject];

function timeCells(line: Line): string[] {
  const [{ title, lead: target, emulatedBy }, { ms }, lead] = [line.workload, line, leadOf(line)];
  const times = SUBJECTS.map((subject) => duration(ms[subject]));
  if (!Number.isFinite(lead)) return [title, ...times, "too short", "", ""];
  const leads = [lead, leadOf(line, "ours { sql }")];
  const beatsLoop = !emulatedBy || Math.max(ms.ours, ms["ours { sql }"]) < ms[emulatedBy];
  const met = leads.map((each) => verdict(beatsLoop && each >= (target ?? 0)));
  return [
    title,
    ...times,
    ...leads.map((each) => `${each.toFixed(2)}x`),
    target ? `${target}x ${[...new Set(met)].join(", ")}` : "",
  ];
}

function rowCells({ workload: { title, rows: target, slack = 0, perFile }, rows }: Line): string[] {
  return [
    perFile ? `${title}, a file` : title,
    ...SUBJECTS.map((subject) => rounded(rows[subject])),
    `${target}${slack ? ` + ${slack}` : ""} ${verdict(Math.max(rows.ours, rows["ours { sql }"]) <= target + slack)}`,
  ];
}

/** Two Markdown tables: the time of a call, and the rows that it writes. */
export function report(lines: Line[]): string {
  return [
    table(["Median time", ...SUBJECTS, "lead", "lead { sql }", "target"], lines.map(timeCells)),
    table(["Rows written", ...SUBJECTS, "target"], lines.map(rowCells)),
  ].join("\n\n");
}

export function historyReport(files: number, { once, calls }: HistoryFigures): string {
  const onceCells = once.map(({ title, ms, rowsRead, rowsWritten }) => [
    title,
    ms < 1 ? "< 1 ms" : duration(ms),
    rounded(rowsRead),
    rounded(rowsWritten),
  ]);
  const callCells = calls.map(({ title, ms }) => [
    title,
    duration(ms.workspace),
    duration(ms.fork),
    `${(ms.fork / ms.workspace).toFixed(2)}x`,
  ]);
  return [
    table([`${rounded(files)} files`, "time", "rows read", "rows written"], onceCells),
    table(["Median time", "workspace", "fork", "ratio"], callCells),
  ].join("\n\n");
}
