import { invalid } from "../../../fs/errors.ts";
import { type FileChange, letterOf, treeChanges } from "../diff/changes.ts";
import { combinedPatch } from "../diff/combined.ts";
import { DIFF_FLAGS, type ReportOptions, report, selectChanges } from "../diff/report.ts";
import { quotedName } from "../names.ts";
import type { Commit } from "../repo/commits.ts";
import { treeOf } from "../repo/trees.ts";
import type { Flags, Invocation } from "../subcommand.ts";
import { linesOf } from "../text.ts";
import type { Pathspec } from "../worktree/pathspec.ts";
import { Graph } from "./graph.ts";
import { formatCommit, isLayout, isSeparated, type Pretty, type Shown } from "./pretty.ts";

export const PRINT_FLAGS = `oneline format= pretty? abbrev-commit no-abbrev-commit decorate? no-decorate date= relative-date ${DIFF_FLAGS}`;

export function prettyOf({ has, get, last }: Flags, fallback = "medium"): Pretty {
  const source = last("oneline", "format", "pretty");
  const format =
    source === "format" ? get(source) : source === "pretty" ? (get(source) === "" ? "medium" : get(source)) : source;
  if (!["", "short", "auto", "no", undefined].includes(get("decorate")))
    throw invalid(`unsupported option --decorate=${get("decorate")}`);
  return {
    format: format ?? fallback,
    date: get("date") ?? (has("relative-date") ? "relative" : undefined),
    abbreviates: (has("oneline") || has("abbrev-commit") || fallback === "oneline") && !has("no-abbrev-commit"),
    decorates: last("decorate", "no-decorate") === "decorate" && ["", "short"].includes(get("decorate") ?? ""),
  };
}

export interface Entry extends Shown {
  /** The parents to draw lines to. */
  parents?: string[];
  changes?: FileChange[] | undefined;
}

/** Prints commits one after another, each with its changes, and with a graph beside them if that is asked for. */
export class LogPrinter {
  readonly #call: Invocation;
  readonly #pretty: Pretty;
  readonly #options: ReportOptions;
  readonly #paths: Pathspec;
  readonly #graph: Graph | undefined;
  readonly #combinesMerges: boolean;
  hasPrinted = false;
  #endedLine = true;

  constructor(call: Invocation, pretty: Pretty, options: ReportOptions, paths: Pathspec, combinesMerges = false) {
    this.#call = call;
    this.#pretty = pretty;
    this.#options = options;
    this.#paths = paths;
    this.#combinesMerges = combinesMerges;
    this.#graph = call.has("graph") ? new Graph() : undefined;
  }

  async #changesFrom(parent: string | undefined, { tree }: Commit): Promise<FileChange[]> {
    const { repo } = this.#call;
    return selectChanges(repo, await treeChanges(repo, await treeOf(repo, parent), tree, this.#paths), this.#options);
  }

  /** Counts are against the first parent. Names and patches are of the files that differ from every parent. */
  async #mergeReport(commit: Commit): Promise<string> {
    const [{ repo }, { formats, context }] = [this.#call, this.#options];
    const sides = await Promise.all(commit.parents.map((parent) => this.#changesFrom(parent, commit)));
    const counts = new Set([...formats].filter((format) => /stat$|summary/.test(format)));
    let text = await report(repo, sides[0] ?? [], { ...this.#options, formats: counts });
    if (text && formats.has("patch")) text += "\n";
    for (const { path, to } of sides[0] ?? []) {
      const changes = sides.flatMap((side) => side.find((change) => change.path === path) ?? []);
      if (changes.length < sides.length) continue;
      if (formats.has("patch"))
        text += await combinedPatch(
          repo,
          path,
          changes.map(({ from }) => from),
          to,
          context,
        );
      else if (formats.has("name-only")) text += `${quotedName(repo, path)}\n`;
      else if (formats.has("name-status")) text += `${changes.map(letterOf).join("")}\t${quotedName(repo, path)}\n`;
    }
    return text;
  }

  /** With the line that parts it from the message. */
  async #changesText({ commit, changes }: Entry, indent: number): Promise<string> {
    const [{ repo, has }, { format }, { formats, columns }] = [this.#call, this.#pretty, this.#options];
    if (formats.size === 0) return "";
    const isBare = /^(t?format:)?$/.test(format);
    if (commit.parents.length > 1 && !has("first-parent"))
      return this.#combinesMerges ? (isBare ? "" : "\n") + (await this.#mergeReport(commit)) : "";
    const shown = changes ?? (await this.#changesFrom(commit.parents[0], commit));
    const text = await report(repo, shown, { ...this.#options, columns: columns ?? 80 - indent });
    if (shown.length === 0 || isBare || format === "oneline") return text;
    return `${formats.has("stat") && formats.has("patch") ? "---" : ""}\n${text}`;
  }

  async print(entry: Entry): Promise<void> {
    const [{ repo, print }, pretty] = [this.#call, this.#pretty];
    const isParted = this.hasPrinted && isSeparated(pretty);
    const drawn = this.#graph?.draw(entry.commit.oid, entry.parents ?? [], isParted && this.#endedLine);
    const { above = "", rows = [], below = "" } = drawn ?? {};
    if (isParted) print(`${this.#endedLine ? above : ""}\n`);
    const message = await formatCommit(repo, entry, pretty);
    const isTerminated = !isSeparated(pretty) && !/^(tformat:)?$/.test(pretty.format);
    const changes = await this.#changesText(entry, below.length);
    this.hasPrinted = true;
    this.#endedLine = isLayout(pretty) || message.endsWith("\n");
    if (!drawn) return print(message + (isTerminated ? "\n" : "") + changes);

    const own = message === "" ? [""] : linesOf(message);
    const drawnLines = [...own.map((line, at) => (rows[at] ?? below) + line), ...rows.slice(own.length)];
    print(drawnLines.join("\n") + (this.#endedLine ? "\n" : ""));
    if (isTerminated) print(`${this.#endedLine ? below : ""}\n`);
    for (const line of linesOf(changes)) print(`${below}${line}\n`);
  }
}
