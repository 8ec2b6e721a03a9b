import { invalid } from "../../../../fs/errors.ts";
import type { FileInfo } from "../../../../fs/types.ts";
import type { Program } from "../../call.ts";
import { lastName } from "../../posix-paths.ts";
import { refuseColor } from "../no-color.ts";
import { Pattern } from "../text/pattern.ts";
import { walk } from "../walk.ts";
import { wildcards } from "../wildcards.ts";
import { type FoundFile, LineSearch, patternsOf, SEARCH_OPTIONS } from "./line-search.ts";

const OPTIONS = {
  ...SEARCH_OPTIONS,
  basic: "G|basic-regexp",
  extended: "E|extended-regexp",
  perl: "P|perl-regexp",
  otherNames: "L|files-without-match",
  noName: "h|no-filename",
  recursive: "r|recursive",
  follow: "R|dereference-recursive",
  include: "include=",
  exclude: "exclude=",
  excludeDir: "exclude-dir=",
  skipBinary: "I",
  binary: "binary-files=",
  silent: "s|no-messages",
  nul: "Z|null",
  nulLines: "z|null-data",
  separator: "group-separator=",
  noSeparator: "no-group-separator",
  alwaysSo: "U|binary|line-buffered",
};

export const grep: Program = async (args, call) => {
  call.failureStatus = 2;
  const spelledOut = args.map((arg, i) =>
    args[i - 1] === "-e" || args.slice(0, i).includes("--") ? arg : arg.replace(/^-(?=\d+$)/, "-C"),
  );
  const { flags, operands } = call.parse(spelledOut, OPTIONS);
  refuseColor(flags);
  const sources = await patternsOf(flags, operands, call);
  if (!sources) throw invalid("missing pattern");
  const [isFixed, isExtended] = [flags.fixed || call.name === "fgrep", flags.extended || call.name === "egrep"];
  const pattern = new Pattern(sources, {
    syntax: isFixed ? "fixed" : flags.perl ? "perl" : isExtended ? "extended" : "basic",
    ignoreCase: Boolean(flags.ignoreCase),
    wholeWord: Boolean(flags.wholeWord),
    wholeLine: Boolean(flags.wholeLine),
  });
  const separator = flags.noSeparator ? undefined : (flags.separator?.at(-1) ?? "--");
  const search = new LineSearch(call, pattern, flags, { separator, terminator: flags.nulLines ? "\0" : "\n" });
  const binary = flags.text || flags.nulLines ? "text" : flags.skipBinary ? "without-match" : flags.binary?.at(-1);
  const isRecursive = Boolean(flags.recursive || flags.follow);
  const [isIncluded, isExcluded] = [wildcards(flags.include), wildcards(flags.exclude)];
  const isExcludedDir = wildcards(flags.excludeDir?.map((dir) => dir.replace(/\/+$/, "")));
  let hasMatched = false;

  async function attempt<T>(name: string, work: () => Promise<T>): Promise<T | undefined> {
    if (!flags.silent) return call.attempt(name, work);
    return work().catch(() => {
      call.status = 2;
      return undefined;
    });
  }

  async function searchFile(operand: string, isOneOfMany: boolean, preloaded?: string): Promise<void> {
    const content = preloaded ?? (await attempt(operand, () => call.readText(operand)));
    if (content === undefined) return;
    const name = operand === "-" ? "(standard input)" : operand;
    const label = (isOneOfMany || flags.withName) && !flags.noName ? name : undefined;
    const isBinary = binary !== "text" && content.includes("\0");
    const text = isBinary && binary === "without-match" ? "" : content;
    if (flags.quiet || flags.names || flags.otherNames || (isBinary && !flags.count)) {
      const matches = search.count(text, 1) > 0;
      hasMatched ||= matches;
      if (flags.quiet) return;
      if (matches ? flags.names : flags.otherNames) call.print(name + (flags.nul ? "\0" : "\n"));
      else if (matches && !flags.otherNames) call.warn(`${name}: binary file matches`);
    } else if (flags.count) {
      const count = search.count(text);
      hasMatched ||= count > 0;
      call.print(`${label === undefined ? "" : label + (flags.nul ? "\0" : ":")}${count}\n`);
    } else if (search.print(text, label)) hasMatched = true;
  }

  const isWanted = (name: string) => !isExcluded(name) && (!flags.include || isIncluded(name));

  async function* filesIn(operand: string, top: FileInfo): AsyncGenerator<FoundFile> {
    for await (const visit of walk(call, operand, top, { followsSymlinks: Boolean(flags.follow) })) {
      const { shown, info, depth } = visit;
      if (info.type === "directory")
        visit.isPruned = (depth > 0 || operands.length > 0) && isExcludedDir(lastName(shown));
      else if (info.type === "file" && isWanted(info.name)) yield { shown, path: info.path, size: info.size };
    }
  }

  for (const operand of operands.length > 0 ? operands : [isRecursive ? "." : "-"]) {
    const top = isRecursive && operand !== "-" ? await call.find(operand) : null;
    if (top?.type !== "directory") {
      if (operand === "-" || isWanted(lastName(operand))) await searchFile(operand, operands.length > 1);
    } else {
      for await (const [shown, text] of search.read(filesIn(operand, top))) {
        await searchFile(shown.slice(operands.length > 0 ? 0 : 2), true, text);
        if (hasMatched && flags.quiet) break;
      }
    }
    if (hasMatched && flags.quiet) break;
  }
  call.status = hasMatched && flags.quiet ? 0 : call.status || Number(!hasMatched);
};
