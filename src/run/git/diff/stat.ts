import { quotedName } from "../names.ts";
import type { Repository } from "../repo/repository.ts";
import { modeText } from "../repo/trees.ts";
import { counted, lines } from "../text.ts";
import type { FileChange } from "./changes.ts";
import { knownLineCount } from "./line-counts.ts";
import { compare, type PatchOptions } from "./patch.ts";

export interface FileStat {
  name: string;
  added: number;
  removed: number;
  /** What stands in place of the counts, for a binary or an unmerged file. */
  note?: string;
}

/** For a rename, `dir/{old => new}.ts`. */
function nameOf(repo: Repository, { path, otherPath, oldPath = otherPath }: FileChange): string {
  if (!oldPath) return quotedName(repo, path);
  const [left, right] = [quotedName(repo, oldPath), quotedName(repo, path)];
  if (left !== oldPath || right !== path) return `${left} => ${right}`;
  const [from, to] = [oldPath.split("/"), path.split("/")];
  let [prefix, suffix] = ["", ""];
  while (from.length > 1 && to.length > 1 && from[0] === to[0]) prefix += `${from.shift() && to.shift()}/`;
  // The two may share the slash that ends the prefix.
  const least = prefix ? 0 : 1;
  while (from.length > least && to.length > least && from.at(-1) === to.at(-1))
    suffix = `/${from.pop() && to.pop()}${suffix}`;
  const middle = `${from.join("/")} => ${to.join("/")}`;
  return prefix || suffix ? `${prefix}{${middle}}${suffix}` : middle;
}

export async function statsOf(repo: Repository, changes: FileChange[], options: PatchOptions): Promise<FileStat[]> {
  const stats: FileStat[] = [];
  for (const change of changes) {
    const { from, to, oldPath, isUnmerged } = change;
    const stat: FileStat = { name: nameOf(repo, change), added: 0, removed: 0 };
    const lineCount = to && !from ? knownLineCount(to.oid) : undefined;
    if (lineCount !== undefined) {
      stats.push({ ...stat, added: lineCount });
      continue;
    }
    const { binarySizes, edits } = await compare(repo, change, options);
    for (const { oldStart, oldEnd, newStart, newEnd } of edits) {
      stat.added += newEnd - newStart;
      stat.removed += oldEnd - oldStart;
    }
    if (isUnmerged) stat.note = "Unmerged";
    else if (binarySizes) stat.note = from?.oid === to?.oid ? "Bin" : `Bin ${binarySizes.join(" -> ")} bytes`;
    const differsOnlyInSpace = from && from.mode === to?.mode && !oldPath && !binarySizes && edits.length === 0;
    if (!differsOnlyInSpace) stats.push(stat);
  }
  return stats;
}

export function numstat(stats: FileStat[]): string {
  return lines(
    stats.map(
      ({ name, added, removed, note }) => `${note?.startsWith("Bin") ? "-\t-" : `${added}\t${removed}`}\t${name}`,
    ),
  );
}

export function shortstat(stats: FileStat[]): string {
  if (stats.length === 0) return "";
  const files = stats.filter(({ note }) => note !== "Unmerged").length;
  const total = (key: "added" | "removed") => stats.reduce((sum, stat) => sum + stat[key], 0);
  const [added, removed] = [total("added"), total("removed")];
  const parts = [`${counted(files, "file")} changed`];
  if (files > 0 && (added > 0 || removed === 0)) parts.push(`${counted(added, "insertion")}(+)`);
  if (files > 0 && (removed > 0 || added === 0)) parts.push(`${counted(removed, "deletion")}(-)`);
  return ` ${parts.join(", ")}\n`;
}

/** The table of `--stat`. When names and bars do not both fit in `columns`, the bars get three eighths of it. */
export function statTable(stats: FileStat[], columns = 80): string {
  const widest = (measure: (stat: FileStat) => number) =>
    stats.reduce((most, stat) => Math.max(most, measure(stat)), 0);
  const most = widest(({ added, removed }) => added + removed);
  const digits = Math.max(`${most}`.length, stats.some(({ note }) => note?.startsWith("Bin")) ? 3 : 0);
  const width = Math.max(columns, 22 + digits);
  const room = width - digits - 6;
  let nameWidth = widest(({ name }) => name.length);
  let barWidth = Math.max(most, widest(({ note = "" }) => note.length) - 4);
  if (nameWidth + barWidth > room) {
    barWidth = Math.min(barWidth, Math.max(6, Math.floor((width * 3) / 8) - digits - 6));
    if (nameWidth > room - barWidth) nameWidth = room - barWidth;
    else barWidth = room - nameWidth;
  }
  const scaled = (count: number) =>
    count === 0 || barWidth > most ? count : 1 + Math.floor((count * (barWidth - 1)) / most);
  const rows = stats.map(({ name, added, removed, note }) => {
    const fitted = name.length > nameWidth ? `...${name.slice(3 - nameWidth).replace(/^[^/]*\//, "/")}` : name;
    const total = Math.max(scaled(added + removed), added && removed ? 2 : 0);
    const plus = added < removed ? scaled(added) : total - scaled(removed);
    const bar = `${`${added + removed}`.padStart(digits)} ${"+".repeat(plus)}${"-".repeat(total - plus)}`.trimEnd();
    return ` ${fitted.padEnd(nameWidth)} | ${note?.replace(/^Bin/, "Bin".padStart(digits)) ?? bar}`;
  });
  return lines(rows) + shortstat(stats);
}

/** The lines of `--summary`: files made, removed and renamed, and modes changed. */
export function summaryOf(repo: Repository, changes: FileChange[]): string {
  return lines(
    changes.flatMap((change) => {
      const { from, to, oldPath, similarity } = change;
      const name = nameOf(repo, change);
      if (!from || !to)
        return change.isUnmerged ? [] : ` ${from ? "delete" : "create"} mode ${modeText((from ?? to)?.mode)} ${name}`;
      const mode =
        from.mode === to.mode
          ? []
          : [` mode change ${modeText(from.mode)} => ${modeText(to.mode)}${oldPath ? "" : ` ${name}`}`];
      return oldPath ? [` rename ${name} (${similarity}%)`, ...mode] : mode;
    }),
  );
}
