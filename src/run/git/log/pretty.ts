import { invalid } from "../../../fs/errors.ts";
import { bodyOf, type Commit, subjectOf } from "../repo/commits.ts";
import { formatDate } from "../repo/dates.ts";
import { type Identity, nameAndEmail } from "../repo/identity.ts";
import { listRefs, shortName, targetOf, tipOf } from "../repo/refs.ts";
import { perCommand, type Repository, readGitFile } from "../repo/repository.ts";
import { peel } from "../repo/revisions.ts";
import { lines, linesOf, short } from "../text.ts";

export interface Pretty {
  /** A named layout, or a template with placeholders. */
  format: string;
  date: string | undefined;
  abbreviates: boolean;
  decorates: boolean;
}

/** A commit, and the reflog entry through which it was reached. */
export interface Shown {
  commit: Commit;
  reflog?: { selector: string; reason: string };
  /** `<` or `>`, for `--left-right`. */
  side?: string | undefined;
}

const LAYOUTS = ["short", "medium", "full", "fuller"];
const REFERENCE = "%h (%s, %as)";
const DATE_STYLES: Record<string, string> = {
  t: "unix",
  i: "iso",
  I: "iso-strict",
  s: "short",
  r: "relative",
  D: "rfc",
};
/** Colours print as nothing, since the output is never a terminal. */
const PLACEHOLDER = /%(?:([<>])\((\d+)(,trunc)?\)|C(?:\([^)]*\)|red|green|blue|reset)|x([\da-fA-F]{2})|([acg]?.))/gs;

/** The names that point at each commit, in the order in which git lists them. */
const decorations = perCommand(async (repo) => {
  const names = new Map<string | undefined, string[]>();
  const add = (oid: string | undefined, name: string) => names.set(oid, [name, ...(names.get(oid) ?? [])]);
  const branch = await targetOf(repo, "HEAD");
  for (const [ref, oid] of await listRefs(repo)) {
    if (ref.startsWith("refs/tags/")) add(await peel(repo, oid), `tag: ${shortName(ref)}`);
    else if (ref !== branch) add(oid, ref === "refs/stash" ? ref : shortName(ref));
  }
  add(await tipOf(repo), branch ? `HEAD -> ${shortName(branch)}` : "HEAD");
  for (const oid of linesOf(await readGitFile(repo, "shallow"))) add(oid, "grafted");
  return names;
});

/** Whether a line break goes between commits, rather than after each. */
export const isSeparated = ({ format }: Pretty) => LAYOUTS.includes(format) || format.startsWith("format:");
export const isLayout = ({ format }: Pretty) => LAYOUTS.includes(format);

function personField(person: Identity, letter: string, { date }: Pretty): string | undefined {
  if (/[nN]/.test(letter)) return person.name;
  if (/[eE]/.test(letter)) return person.email;
  if (letter === "d") return formatDate(person, date);
  return DATE_STYLES[letter] && formatDate(person, DATE_STYLES[letter]);
}

function expand(template: string, { commit, reflog, side }: Shown, names: string, pretty: Pretty): string {
  const fields: Record<string, string> = {
    H: commit.oid,
    h: short(commit.oid),
    T: commit.tree,
    t: short(commit.tree),
    P: commit.parents.join(" "),
    p: commit.parents.map((oid) => short(oid)).join(" "),
    s: subjectOf(commit),
    b: bodyOf(commit),
    B: commit.message,
    d: names && ` (${names})`,
    D: names,
    m: side ?? ">",
    gd: reflog?.selector ?? "",
    gs: reflog?.reason ?? "",
    n: "\n",
    "%": "%",
  };
  let column: { isLeft: boolean; width: number; cuts: boolean } | undefined;
  return template.replace(
    PLACEHOLDER,
    (placeholder, align?: string, width?: string, cuts?: string, hex?: string, key?: string) => {
      if (align) column = { isLeft: align === "<", width: Math.min(Number(width), 1000), cuts: Boolean(cuts) };
      if (!key) return hex ? String.fromCharCode(Number.parseInt(hex, 16)) : "";
      const person = key.length === 2 && { a: commit.author, c: commit.committer }[key[0] as string];
      const value = person ? personField(person, key.slice(1), pretty) : fields[key];
      if (value === undefined) throw invalid(`unsupported placeholder ${placeholder}`);
      const fit = column;
      column = undefined;
      if (!fit) return value;
      if (fit.cuts && value.length > fit.width) return `${value.slice(0, fit.width - 2)}..`;
      return fit.isLeft ? value.padEnd(fit.width) : value.padStart(fit.width);
    },
  );
}

function withoutTabs(line: string): string {
  return line.split("\t").reduce((text, part) => text + " ".repeat(8 - (text.length % 8)) + part);
}

function layoutOf(commit: Commit, title: string, { format, date }: Pretty): string {
  const [author, committer] = [nameAndEmail(commit.author), nameAndEmail(commit.committer)];
  const [written, committed] = [formatDate(commit.author, date), formatDate(commit.committer, date)];
  const people = {
    short: [`Author: ${author}`],
    medium: [`Author: ${author}`, `Date:   ${written}`],
    full: [`Author: ${author}`, `Commit: ${committer}`],
    fuller: [`Author:     ${author}`, `AuthorDate: ${written}`, `Commit:     ${committer}`, `CommitDate: ${committed}`],
  }[format] as string[];
  const merge = commit.parents.length > 1 ? [`Merge: ${commit.parents.map((oid) => short(oid)).join(" ")}`] : [];
  const message = commit.message.replace(/^\n+/, "").trimEnd();
  const body = linesOf(format === "short" ? message.split("\n\n")[0] : message).map(
    (line) => `    ${withoutTabs(line.trimEnd())}`,
  );
  return lines([`commit ${title}`, ...merge, ...people, ...(body.length > 0 ? ["", ...body] : [])]);
}

/** One commit's entry in a log. Only a named layout ends in a line break. */
export async function formatCommit(repo: Repository, shown: Shown, pretty: Pretty): Promise<string> {
  const { commit, reflog, side } = shown;
  const { format } = pretty;
  const names =
    pretty.decorates || /%[dD]/.test(format) ? ((await decorations(repo)).get(commit.oid)?.join(", ") ?? "") : "";
  const title = `${side ? `${side} ` : ""}${pretty.abbreviates ? short(commit.oid) : commit.oid}${names && ` (${names})`}`;
  if (format === "oneline") return `${title} ${reflog ? `${reflog.selector}: ${reflog.reason}` : subjectOf(commit)}`;
  if (isLayout(pretty)) return layoutOf(commit, title, pretty);
  if (!/^t?format:|%|^(reference)?$/.test(format)) throw invalid(`unsupported format '${format}'`);
  return expand(format === "reference" ? REFERENCE : format.replace(/^t?format:/, ""), shown, names, pretty);
}
