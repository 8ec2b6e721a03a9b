import type { Comparison } from "./patch.ts";

const isBlank = (line: string) => line.trim() === "";
const blanksAtEnd = (all: string[]) => all.length - 1 - all.findLastIndex((line) => !isBlank(line));

/** What `--check` says of the added lines: conflict markers, and the white space that git objects to by default. */
export function problemsIn(path: string, { before, after, edits }: Comparison): string {
  let report = "";
  for (const { newStart, newEnd } of edits) {
    after.slice(newStart, newEnd).forEach((whole, offset) => {
      const [line, place] = [whole.replace(/\n$/, ""), `${path}:${newStart + offset + 1}`];
      if (/^([<=>|])\1{6}(\s|$)/.test(line)) report += `${place}: leftover conflict marker\n`;
      const faults = [
        /[ \t\r]$/.test(line) && "trailing whitespace",
        /^\t* +\t/.test(line.trimEnd()) && "space before tab in indent",
      ];
      if (faults.some(Boolean)) report += `${place}: ${faults.filter(Boolean).join(", ")}.\n+${line}\n`;
    });
  }
  if (blanksAtEnd(after) <= blanksAtEnd(before)) return report;
  return `${report}${path}:${after.length - blanksAtEnd(after) + 1}: new blank line at EOF.\n`;
}
