import type { ReadCommitResult } from "isomorphic-git";
import { invalid } from "../../fs/errors.ts";
import { splitPath } from "../../fs/paths.ts";
import { type Blob, parentsOf, type Row, same } from "./survey.ts";

export const lines = (items: string[]) => items.map((item) => `${item}\n`).join("");
export const short = (oid = "0000000") => oid.slice(0, 7);
export const subjectOf = (message: string) => message.trim().split("\n\n", 1).join("").replaceAll("\n", " ");

/** Quotes a name that would otherwise break the line it stands in. */
export function quotedName(name: string, special = /["\\\t\r\n]/): string {
  return special.test(name) ? JSON.stringify(name) : name;
}

export function letterOf(from: Blob | undefined, to: Blob | undefined): " " | "A" | "D" | "M" {
  if (same(from, to)) return " ";
  return from ? (to ? "M" : "D") : "A";
}

export function relativeTo(cwd: string, path: string): string {
  const [from, to] = [splitPath(cwd), splitPath(path)];
  while (from.length > 0 && from[0] === to[0]) for (const names of [from, to]) names.shift();
  return [...from.map(() => ".."), ...to].join("/") || "./";
}

/** Untracked files; a directory that holds nothing tracked stands for all that is in it. */
export function untrackedOf(shown: Row[], all: Row[], each: boolean): string[] {
  const tracked = new Set(all.flatMap(({ filepath, stage }) => (stage ? parentsOf(filepath) : [])));
  const names = shown
    .filter(({ stage, work }) => work && !stage)
    .map(({ filepath }) => {
      const top = each ? undefined : parentsOf(filepath).find((dir) => !tracked.has(dir));
      return top ? `${top}/` : filepath;
    });
  return [...new Set(names)];
}

type Naming = (filepath: string) => string;

export function shortStatus(rows: Row[], untracked: string[], nameOf: Naming): string {
  const name = (filepath: string) => quotedName(nameOf(filepath), /[ "\\\t\r\n]/);
  const tracked = rows.flatMap(({ filepath, head, stage, work }) => {
    const code = letterOf(head, stage) + (stage ? letterOf(stage, work) : " ");
    return code === "  " ? [] : [`${code} ${name(filepath)}`];
  });
  return lines([...tracked, ...untracked.map((filepath) => `?? ${name(filepath)}`)]);
}

export function longStatus(rows: Row[], untracked: string[], nameOf: Naming): string {
  const labels = { A: "new file:   ", D: "deleted:    ", M: "modified:   " };
  const entries = (letter: (row: Row) => ReturnType<typeof letterOf>) =>
    rows.flatMap((row) => {
      const code = letter(row);
      return code === " " ? [] : [labels[code] + quotedName(nameOf(row.filepath))];
    });
  const sections = {
    "Changes to be committed": entries(({ head, stage }) => letterOf(head, stage)),
    "Changes not staged for commit": entries(({ stage, work }) => (stage ? letterOf(stage, work) : " ")),
    "Untracked files": untracked.map((filepath) => quotedName(nameOf(filepath))),
  };
  const text = Object.entries(sections)
    .map(([title, items]) => (items.length > 0 ? `${title}:\n${lines(items.map((item) => `\t${item}`))}\n` : ""))
    .join("");
  return text || "nothing to commit, working tree clean\n";
}

function dateOf({ timestamp, timezoneOffset }: ReadCommitResult["commit"]["author"]): string {
  const [weekday, day, month, year, time] = new Date((timestamp - timezoneOffset * 60) * 1000)
    .toUTCString()
    .split(/,? /);
  const minutes = Math.abs(timezoneOffset);
  const zone = `${Math.floor(minutes / 60) * 100 + (minutes % 60)}`.padStart(4, "0");
  return `${weekday} ${month} ${Number(day)} ${time} ${year} ${timezoneOffset > 0 ? "-" : "+"}${zone}`;
}

export function formatCommit({ oid, commit }: ReadCommitResult, format?: string): string {
  const { author, committer, message, parent } = commit;
  const fields: Record<string, string> = {
    H: oid,
    h: short(oid),
    P: parent.join(" "),
    s: subjectOf(message),
    b: message.split(/\n\n+(.*)/s)[1] ?? "",
    B: message,
    an: author.name,
    ae: author.email,
    ad: dateOf(author),
    at: `${author.timestamp}`,
    cn: committer.name,
    ce: committer.email,
    cd: dateOf(committer),
    ct: `${committer.timestamp}`,
    n: "\n",
    "%": "%",
  };
  if (format === undefined) {
    const merge = parent.length > 1 ? `Merge: ${parent.map((id) => short(id)).join(" ")}\n` : "";
    const body = message
      .trimEnd()
      .split("\n")
      .map((line) => `    ${line}`);
    return `commit ${oid}\n${merge}Author: ${author.name} <${author.email}>\nDate:   ${fields.ad}\n\n${lines(body)}`;
  }
  const template = format === "oneline" ? "%H %s" : format.replace(/^t?format:/, "");
  if (!template.includes("%")) throw invalid(`unsupported format '${format}'`);
  return template.replace(/%([ac]?.)/g, (placeholder, key: string) => {
    const value = fields[key];
    if (value === undefined) throw invalid(`unsupported placeholder ${placeholder}`);
    return value;
  });
}
