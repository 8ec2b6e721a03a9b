import type { RE2JS } from "re2js";
import { invalid } from "../../../../fs/errors.ts";
import { contentOf, isBinary, linesIn, type Side } from "../../diff/content.ts";
import { fromCwd, quotedName } from "../../names.ts";
import { expressionOf, type Syntax } from "../../patterns.ts";
import { treeNamed } from "../../repo/revisions.ts";
import { filesIn, isRegular } from "../../repo/trees.ts";
import type { Invocation, Subcommand } from "../../subcommand.ts";
import { Pathspec } from "../../worktree/pathspec.ts";
import { filesFrom, isTracked, isUntracked, survey } from "../../worktree/survey.ts";
import { revisionsAndPaths } from "../operands.ts";

const SYNTAXES: Record<string, Syntax> = {
  "basic-regexp": "basic",
  "extended-regexp": "extended",
  "perl-regexp": "perl",
  "fixed-strings": "fixed",
};

/** The files to search, by the prefix of their names: the revision that they are from, if any. */
async function sourcesOf(
  { repo, has }: Invocation,
  revisions: string[],
): Promise<[string, ReadonlyMap<string, Side>][]> {
  if (revisions.length > 0)
    return Promise.all(revisions.map(async (name) => [`${name}:`, await filesIn(repo, await treeNamed(repo, name))]));
  const rows = (await survey(repo)).filter((row) => isTracked(row) || (has("untracked") && isUntracked(row)));
  return [["", filesFrom(rows, (row) => (has("cached") ? row.stage : row.work))]];
}

function matchesIn(line: string, pattern: RE2JS, wholeWords: boolean): string[] {
  if (!pattern.test(line)) return [];
  const isWord = ({ 0: text, index = 0 }: RegExpMatchArray) =>
    !/\w/.test((line[index - 1] ?? "") + (line[index + text.length] ?? ""));
  return [...pattern.matchAll(line)].filter((match) => !wholeWords || isWord(match)).map(([text]) => text);
}

/** Runs of lines to print for one file: the matching ones, with the context that is asked for. */
function runsOf({ has, count }: Invocation, name: string, all: string[], hits: Map<number, string[]>): string[] {
  const [before, after] = ["before-context", "after-context"].map((flag) => count(flag) ?? count("context") ?? 0) as [
    number,
    number,
  ];
  const runs: string[] = [];
  let next = 0;
  for (const hit of hits.keys()) {
    if (runs.length === 0 || hit - before > next) runs.push("");
    for (let at = Math.max(next, hit - before); at <= Math.min(hit + after, all.length - 1); next = ++at) {
      const labels = [...(has("h") || has("heading") ? [] : [name]), ...(has("line-number") ? [at + 1] : [])];
      const texts = has("only-matching") ? (hits.get(at) ?? []).filter(Boolean) : [all[at]];
      runs[runs.length - 1] += texts.map((text) => `${[...labels, text].join(hits.has(at) ? ":" : "-")}\n`).join("");
    }
  }
  return runs;
}

async function run(call: Invocation): Promise<number> {
  const { repo, has, say } = call;
  const sources = has("e") ? call.all("e") : call.words.length > 0 ? call.words.slice(0, 1) : call.paths.slice(0, 1);
  if (sources.length === 0) throw invalid("no pattern given");
  const rest = has("e") ? {} : call.words.length > 0 ? { words: call.words.slice(1) } : { paths: call.paths.slice(1) };
  const given = await revisionsAndPaths({ ...call, ...rest });
  const paths = new Pathspec(repo, given.paths, ".");
  const pattern = expressionOf(
    sources,
    SYNTAXES[call.last(...Object.keys(SYNTAXES)) ?? ""] ?? "basic",
    has("ignore-case"),
  );
  const gap = ["context", "before-context", "after-context"].some(call.count) ? "--\n" : "";
  let [isFound, hasPrinted] = [false, false];
  for (const [prefix, files] of await sourcesOf(call, given.revisions)) {
    for (const [filepath, side] of files) {
      if (!isRegular(side) || !paths.matches(filepath)) continue;
      const bytes = await contentOf(repo, side);
      const isText = has("text") || !isBinary(bytes);
      if (!isText && has("I")) continue;
      const [all, hits] = [linesIn(bytes).map((line) => line.replace(/\n$/, "")), new Map<number, string[]>()];
      for (const [at, line] of all.entries()) {
        const matches = matchesIn(line, pattern, has("word-regexp"));
        if (matches.length > 0 !== has("invert-match") && hits.size !== call.count("max-count")) hits.set(at, matches);
      }
      if (hits.size > 0 === has("files-without-match")) continue;
      isFound = true;
      const name = prefix + quotedName(repo, has("full-name") ? filepath : fromCwd(repo, filepath));
      if (has("files-with-matches") || has("files-without-match")) say(`${name}\n`);
      else if (has("count")) say(`${has("h") ? "" : `${name}:`}${hits.size}\n`);
      else if (!isText) say(`Binary file ${name} matches\n`);
      else {
        if (hasPrinted) say(has("break") ? "\n" : gap);
        say((has("heading") ? `${name}\n` : "") + runsOf(call, name, all, hits).join(gap));
        hasPrinted = true;
      }
    }
  }
  return isFound ? 0 : 1;
}

export const grep: Subcommand = {
  flags: `e= basic-regexp|G extended-regexp|E perl-regexp|P fixed-strings|F ignore-case|i word-regexp|w invert-match|v
    line-number|n files-with-matches|l|name-only files-without-match|L count|c only-matching|o h H I text|a recursive|r
    context|C= before-context|B= after-context|A= max-count|m= cached untracked heading break full-name no-color color?`,
  run,
};
