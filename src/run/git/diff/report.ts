import { invalid } from "../../../fs/errors.ts";
import { wholeNumber } from "../../flags.ts";
import { quotedName } from "../names.ts";
import { isOn } from "../repo/config.ts";
import type { Repository } from "../repo/repository.ts";
import { modeText } from "../repo/trees.ts";
import type { Flags } from "../subcommand.ts";
import { short } from "../text.ts";
import { type FileChange, letterOf } from "./changes.ts";
import type { Side } from "./content.ts";
import { type PatchOptions, patchOf, USUAL_PATCH } from "./patch.ts";
import { withRenames } from "./renames.ts";
import { numstat, shortstat, statsOf, statTable, summaryOf } from "./stat.ts";

/** The options that `diff`, `log`, `show` and `stash show` share. */
export const DIFF_FLAGS = `patch|p|u no-patch|s unified|U= stat? numstat shortstat summary raw name-only name-status z
  diff-filter= find-renames|M? no-renames ignore-all-space|w ignore-space-change|b ignore-space-at-eol ignore-cr-at-eol
  no-prefix binary no-ext-diff no-textconv no-color color?`;

const FORMATS = ["patch", "stat", "numstat", "shortstat", "summary", "raw", "name-only", "name-status"] as const;
type Format = (typeof FORMATS)[number];

export interface ReportOptions extends PatchOptions {
  formats: Set<Format>;
  /** The least similarity of a rename; `undefined` not to look for them. */
  renames: number | undefined;
  filter?: string | undefined;
  columns?: number | undefined;
  endsWithNul?: boolean;
}

const SPACE_RULES: Record<string, (line: string) => string> = {
  "ignore-all-space": (line) => line.replace(/[ \t\r\n]+/g, ""),
  "ignore-space-change": (line) => line.trimEnd().replace(/[ \t\r]+/g, " "),
  "ignore-space-at-eol": (line) => line.trimEnd(),
  "ignore-cr-at-eol": (line) => line.replace(/\r?\n$/, ""),
};

export const spaceRuleOf = ({ has }: Flags) => Object.entries(SPACE_RULES).find(([name]) => has(name))?.[1];

/** `-M90%`, or `-M9` for the same. */
function similarityFrom(text = ""): number {
  if (!/^(\d+%?)?$/.test(text)) throw invalid(`invalid similarity '${text}'`);
  return text.endsWith("%") ? Number.parseInt(text, 10) : 100 * Number(`0.${text || 5}`);
}

export const reportOf = (...formats: Format[]): ReportOptions => ({
  ...USUAL_PATCH,
  formats: new Set(formats),
  renames: 50,
});

/** `fallback` is what to print if the flags name no format. */
export function reportOptions(repo: Repository, flags: Flags, ...fallback: Format[]): ReportOptions {
  const { has, get } = flags;
  const asked = FORMATS.filter((format) => has(format) || (format === "patch" && has("unified")));
  const names = asked.filter((format) => format.startsWith("name-"));
  const chosen = [names, asked, has("no-patch") ? [] : fallback].find((list) => list.length > 0);
  if (has("z") && names.length === 0) throw invalid("-z is supported only with --name-only or --name-status");
  if (!/^[ACDMRTUXB]*$/i.test(get("diff-filter") ?? ""))
    throw invalid(`unsupported --diff-filter=${get("diff-filter")}`);
  const findsRenames = has("find-renames") || (!has("no-renames") && isOn(repo, "diff.renames", true));
  return {
    formats: new Set(flags.last("no-patch", ...FORMATS) === "no-patch" ? [] : chosen),
    context: flags.count("unified") ?? USUAL_PATCH.context,
    keyOf: spaceRuleOf(flags),
    mustApply: has("binary"),
    prefixes: has("no-prefix") ? ["", ""] : USUAL_PATCH.prefixes,
    renames: findsRenames ? similarityFrom(get("find-renames")) : undefined,
    filter: get("diff-filter"),
    columns: wholeNumber("stat", get("stat") || undefined),
    endsWithNul: has("z"),
  };
}

/** Finds renames, and applies `--diff-filter`: capitals select, and small letters leave out. */
export async function selectChanges(
  repo: Repository,
  changes: FileChange[],
  { renames, filter = "" }: ReportOptions,
): Promise<FileChange[]> {
  return (renames === undefined ? changes : await withRenames(repo, changes, renames)).filter((change) => {
    const letter = letterOf(change);
    return !filter.includes(letter.toLowerCase()) && (filter.includes(letter) || !/[A-Z]/.test(filter));
  });
}

function listing(repo: Repository, change: FileChange, { formats, endsWithNul }: ReportOptions): string {
  const { path, oldPath, from, to, similarity } = change;
  const name = (text: string) => (endsWithNul ? text : quotedName(repo, text));
  const status = letterOf(change) + (oldPath ? `${similarity}`.padStart(3, "0") : "");
  const id = (side?: Side) => short(side?.info ? undefined : side?.oid);
  const raw = formats.has("raw") ? `:${modeText(from?.mode)} ${modeText(to?.mode)} ${id(from)} ${id(to)} ` : "";
  const fields = formats.has("name-only")
    ? [name(path)]
    : [raw + status, ...(oldPath ? [name(oldPath)] : []), name(path)];
  return endsWithNul ? `${fields.join("\0")}\0` : `${fields.join("\t")}\n`;
}

/** Prints changes that have been through `selectChanges`. */
export async function report(repo: Repository, changes: FileChange[], options: ReportOptions): Promise<string> {
  const wants = (...formats: Format[]) => formats.some((format) => options.formats.has(format));
  let text = wants("raw", "name-only", "name-status")
    ? changes.map((change) => listing(repo, change, options)).join("")
    : "";
  const stats = wants("stat", "numstat", "shortstat") ? await statsOf(repo, changes, options) : [];
  if (wants("numstat")) text += numstat(stats);
  if (wants("stat")) text += statTable(stats, options.columns);
  if (wants("shortstat")) text += shortstat(stats);
  if (wants("summary")) text += summaryOf(repo, changes);
  if (!wants("patch")) return text;
  if (text) text += "\n";
  for (const change of changes) text += await patchOf(repo, change, options);
  return text;
}

/** What a commit or a merge says of its changes. */
export async function summarize(
  repo: Repository,
  changes: FileChange[],
  format: "stat" | "shortstat",
): Promise<string> {
  return report(repo, await withRenames(repo, changes), reportOf(format, "summary"));
}
