import { hasCode, invalid } from "../../../../fs/errors.ts";
import type { Call, Program } from "../../call.ts";
import { refuseColor } from "../no-color.ts";
import { type Match, Pattern } from "../text/pattern.ts";
import { LineSearch, patternsOf, SEARCH_OPTIONS } from "./line-search.ts";
import { FILE_OPTIONS, filesIn } from "./rg-files.ts";

const OPTIONS = {
  ...SEARCH_OPTIONS,
  ...FILE_OPTIONS,
  color: "color=",
  caseSensitive: "s|case-sensitive",
  smartCase: "S|smart-case",
  noNumbers: "N|no-line-number",
  noName: "I|no-filename",
  otherNames: "files-without-match",
  files: "files",
  replace: "r|replace=",
  column: "column",
  vimgrep: "vimgrep",
  heading: "heading",
  nul: "0|null",
  sort: "sort=",
  alwaysSo: "no-heading|no-config|no-require-git|P|pcre2",
};

/** `$1`, `${name}` and `$$`. */
function replacing(template: string): (match: Match) => string {
  return (match) =>
    template.replace(/\$(?:\$|(\w+)|\{(\w+)\})/g, (_, bare, braced = bare) => {
      if (braced === undefined) return "$";
      try {
        return match.group(/^\d+$/.test(braced) ? Number(braced) : braced);
      } catch {
        return "";
      }
    });
}

function readOptions(args: string[], call: Call) {
  try {
    return args[0] === "--help" ? undefined : call.parse(args, OPTIONS);
  } catch (error) {
    if (hasCode(error, "EINVAL") && error.reason.startsWith("unsupported")) return undefined;
    throw error;
  }
}

export const rg: Program = async (args, call) => {
  call.failureStatus = 2;
  const parsed = readOptions(args, call);
  // just-bash's own has rarer options, such as `--json`, and refuses the rest. Its defaults are not ripgrep's.
  if (!parsed) return call.delegate(["--case-sensitive", "--no-line-number", ...args]);
  const { flags, operands, inOrder } = parsed;
  refuseColor(flags);
  if (flags.sort && !/^(path|none)$/.test(flags.sort.at(-1) ?? "")) throw invalid("--sort can only be by path");
  const sources = flags.files ? [] : await patternsOf(flags, operands, call);
  if (!sources) throw invalid("missing pattern");
  const casing = inOrder.findLast(({ name }) => /case/i.test(name ?? ""))?.name;
  const hasCapital = sources.some((source) => /\p{Lu}/u.test(source.replace(/\\./g, "")));
  const pattern = new Pattern(sources, {
    syntax: flags.fixed ? "fixed" : "perl",
    ignoreCase: casing === "ignoreCase" || (casing === "smartCase" && !hasCapital),
    wholeWord: Boolean(flags.wholeWord),
    wholeLine: Boolean(flags.wholeLine),
  });
  flags.column ??= flags.vimgrep;
  flags.withName ??= flags.vimgrep;
  flags.numbers = flags.noNumbers ? undefined : (flags.numbers ?? flags.column);
  const replace = flags.replace && replacing(flags.replace.at(-1) ?? "");
  const style = { separator: "--", replace };
  const search = new LineSearch(call, pattern, flags, style);
  const searchesBinary = (flags.unrestricted?.length ?? 0) > 2;
  let hasFound = false;

  function printName(name: string): void {
    hasFound = true;
    if (!flags.quiet) call.print(name + (flags.nul ? "\0" : "\n"));
  }

  async function searchFile(operand: string, isNamed: boolean, preloaded?: string): Promise<void> {
    if (flags.files) return printName(operand);
    const text = (preloaded ?? (await call.attempt(operand, () => call.readText(operand))))?.replace(/^\ufeff/, "");
    const firstNul = flags.text ? -1 : (text?.indexOf("\0") ?? -1);
    if (text === undefined || (firstNul >= 0 && !isNamed && !searchesBinary)) return;
    const name = operand === "-" ? "<stdin>" : operand;
    const label = (!isNamed || operands.length > 1 || flags.withName) && !flags.noName ? name : undefined;
    if (flags.quiet || flags.names || flags.otherNames) {
      if (search.count(text, 1) > 0 !== Boolean(flags.otherNames)) printName(name);
    } else if (flags.count || firstNul >= 0) {
      const count = search.count(text);
      const said = flags.count
        ? count
        : `${label ? " " : ""}binary file matches (found "\\0" byte around offset ${firstNul})`;
      if (count > 0) call.print(`${label === undefined ? "" : `${label}:`}${said}\n`);
      hasFound ||= count > 0;
    } else if (flags.heading && label !== undefined && !flags.vimgrep) {
      if (search.count(text, 1) === 0) return;
      call.print(`${hasFound ? "\n" : ""}${label}\n`);
      hasFound = new LineSearch(call, pattern, flags, style).print(text, undefined);
    } else if (search.print(text, label)) hasFound = true;
  }

  const isPiped = operands.length === 0 && !flags.files && !flags.patternFile?.includes("-") && call.stdin.length > 0;
  for (const operand of operands.length > 0 ? operands : [isPiped ? "-" : "."]) {
    const top = operand === "-" ? null : await call.attempt(operand, () => call.require(operand));
    if (top?.type === "directory") {
      const files = filesIn(operand, top, flags, call);
      const relative = (shown: string) => shown.slice(operands.length > 0 ? 0 : 2);
      if (flags.files) for await (const { shown } of files) printName(relative(shown));
      else {
        for await (const [shown, text] of search.read(files)) {
          await searchFile(relative(shown), false, text);
          if (hasFound && flags.quiet) break;
        }
      }
    } else if (top !== undefined) await searchFile(operand, true);
  }
  call.status = hasFound && flags.quiet ? 0 : call.status || Number(!hasFound);
};
