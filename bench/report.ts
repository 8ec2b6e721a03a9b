import type { HistoryFigures } from "./history.ts";
import { PEERS, type SubjectName } from "./job.ts";
import type { Workload } from "./workload.ts";

export interface Line {
  workload: Workload;
  target: number | undefined;
  ms: Map<SubjectName, number>;
  /** Empty where rows were not counted. */
  rows: Map<SubjectName, number>;
}

export const rounded = (value: number) => Number(value.toPrecision(3)).toLocaleString("en-US");
export const duration = (ms: number) => (ms < 1 ? `${rounded(ms * 1000)} µs` : `${rounded(ms)} ms`);
export const verdict = (met: boolean) => (met ? "met" : "missed");

export function table(head: string[], body: string[][]): string {
  const widths = head.map((title, column) => Math.max(title.length, ...body.map((row) => row[column]?.length ?? 0)));
  const rule = widths.map((width, column) => (column ? "-".repeat(width - 1).concat(":") : "-".repeat(width)));
  const pad = (cell: string, column: number) => cell[column ? "padStart" : "padEnd"](widths[column] ?? 0);
  return [head, rule, ...body].map((row) => `| ${row.map(pad).join(" | ")} |`).join("\n");
}

const timeOf = ({ ms }: Line, subject: SubjectName) => ms.get(subject) ?? Number.NaN;

export const leadOf = (line: Line) =>
  Math.min(...PEERS.filter((peer) => peer !== line.workload.emulatedBy).map((peer) => timeOf(line, peer))) /
  timeOf(line, "ours");

function timeCells(line: Line): string[] {
  const [{ workload, target, ms }, lead] = [line, leadOf(line)];
  const beatsLoop = !workload.emulatedBy || timeOf(line, "ours") < timeOf(line, workload.emulatedBy);
  const goal = target ? `${target}x ${verdict(beatsLoop && lead >= target)}` : "";
  const outcome = Number.isFinite(lead) ? [`${lead.toFixed(2)}x`, goal] : ["too short", ""];
  return [workload.title, ...[...ms.values()].map(duration), ...outcome];
}

export function timeTable(files: number, lines: Line[]): string {
  return table([`${rounded(files)} files`, ...(lines[0]?.ms.keys() ?? []), "lead", "target"], lines.map(timeCells));
}

function rowCells({ workload: { title, rows: target, slack = 0, perFile }, rows }: Line): string[] {
  const met = [...rows].every(([subject, count]) => !subject.startsWith("ours") || count <= target + slack);
  return [
    perFile ? `${title}, a file` : title,
    ...[...rows.values()].map(rounded),
    `${target}${slack ? ` + ${slack}` : ""} ${verdict(met)}`,
  ];
}

/** Leaves out the work for which nobody writes a row. */
export function rowsTable(lines: Line[]): string {
  const writing = lines.filter(({ rows }) => Math.max(...rows.values()) > 0);
  return table(["Rows written", ...(lines[0]?.rows.keys() ?? []), "target"], writing.map(rowCells));
}

export function historyTables(files: number, { once, calls }: HistoryFigures) {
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
  return {
    once: table([`${rounded(files)} files`, "time", "rows read", "rows written"], onceCells),
    calls: table(["Median time", "workspace", "fork", "ratio"], callCells),
  };
}
