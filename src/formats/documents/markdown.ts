/** Text for a place where a line break would end the heading, cell or note that holds it. */
export function oneLine(text: string): string {
  return text.trim().replace(/\r\n?|\n/g, "<br>");
}

export function tableRow(cells: readonly string[]): string {
  return `| ${cells.map((cell) => oneLine(cell).replaceAll("|", "\\|")).join(" | ")} |\n`;
}

export function tableHeader(cells: readonly string[]): string {
  return `${tableRow(cells)}|${" --- |".repeat(cells.length)}\n`;
}

/** A table whose first row is its header, and the blank line after it. */
export function table(rows: readonly (readonly string[])[]): string {
  return rows.length === 0 ? "" : `${rows.map((row, at) => (at === 0 ? tableHeader(row) : tableRow(row))).join("")}\n`;
}

/** Text and the blank line after it, or nothing for no text. */
export function block(text: string): string {
  return text.trim() === "" ? "" : `${text.trimEnd()}\n\n`;
}

/** Stands for a picture, or anything else that has no text. */
export function placeholder(kind: string, description = ""): string {
  return description.trim() === "" ? `[${kind}]` : `[${kind}: ${description.trim().replace(/\s+/g, " ")}]`;
}

/** Keeps 10² apart from 102, and leaves "1st" as it is. */
export function superscript(text: string): string {
  return /^[-+−]?\d/.test(text) ? `^${text}` : text;
}

export function hyperlink(text: string, url: string | undefined): string {
  return url === undefined || text.trim() === "" || text.trim() === url ? text : `[${text}](${url})`;
}
