import { invalid } from "../../../../fs/errors.ts";
import type { FileInfo } from "../../../../fs/types.ts";
import { wholeNumber } from "../../../flags.ts";
import type { Program } from "../../call.ts";
import { below } from "../../posix-paths.ts";
import { wildcards } from "../wildcards.ts";
import { indicator } from "./ls.ts";

const OPTIONS = {
  all: "a",
  directories: "d",
  fullPaths: "f",
  flat: "i",
  classify: "F",
  depth: "L=",
  ignore: "I=",
  only: "P=",
  directoriesFirst: "dirsfirst",
  noReport: "noreport",
  charset: "charset=",
};
const LINES = { middle: "├── ", last: "└── ", under: "│   " };
const ASCII_LINES = { middle: "|-- ", last: "`-- ", under: "|   " };

const alternatives = (patterns: string[] = []) =>
  patterns.flatMap((each) => each.replace(/\/(?=\||$)/g, "").split("|"));
const counted = (count: number, one: string, many: string) => `${count} ${count === 1 ? one : many}`;

export const tree: Program = async (args, call) => {
  const { flags, operands } = call.parse(args, OPTIONS);
  const maxDepth = wholeNumber("L", flags.depth?.at(-1)) ?? Number.POSITIVE_INFINITY;
  if (maxDepth === 0) throw invalid("the level must be greater than 0");
  const lines = /^utf-?8$/i.test(flags.charset?.at(-1) ?? "utf8") ? LINES : ASCII_LINES;
  const [isIgnored, isWanted] = [wildcards(alternatives(flags.ignore)), wildcards(alternatives(flags.only))];
  const totals = { directories: 0, files: 0 };

  async function entriesOf(dir: FileInfo) {
    const entries = [];
    for (const info of await call.list(dir.path)) {
      const isDirectory = (info.type === "symlink" ? await call.find(info.path) : info)?.type === "directory";
      if (isIgnored(info.name) || (info.name.startsWith(".") && !flags.all)) continue;
      if (isDirectory || (!flags.directories && (!flags.only || isWanted(info.name))))
        entries.push({ info, isDirectory });
    }
    return flags.directoriesFirst ? entries.sort((a, b) => Number(b.isDirectory) - Number(a.isDirectory)) : entries;
  }

  async function draw(dir: FileInfo, shown: string, indent: string, depth: number): Promise<void> {
    const entries = await entriesOf(dir);
    if (depth === 1 && entries.length > 0) totals.directories++;
    for (const [i, { info, isDirectory }] of entries.entries()) {
      const isLast = i === entries.length - 1;
      const path = below(shown, info.name);
      const ending = info.type === "symlink" ? ` -> ${info.target ?? "?"}` : flags.classify ? indicator(info) : "";
      call.print(
        `${flags.flat ? "" : indent + (isLast ? lines.last : lines.middle)}${flags.fullPaths ? path : info.name}${ending}\n`,
      );
      totals[isDirectory ? "directories" : "files"]++;
      if (info.type === "directory" && depth < maxDepth)
        await draw(info, path, indent + (isLast ? "    " : lines.under), depth + 1);
    }
  }

  for (const operand of operands.length > 0 ? operands : ["."]) {
    const top = await call.find(operand);
    const isDirectory = top?.type === "directory";
    call.print(`${operand}${isDirectory ? (flags.classify ? "/" : "") : "  [error opening dir]"}\n`);
    if (top && isDirectory) await draw(top, operand, "", 1);
    else if (top) totals.files++;
    else call.status = 2;
  }
  const files = flags.directories ? "" : `, ${counted(totals.files, "file", "files")}`;
  if (!flags.noReport) call.print(`\n${counted(totals.directories, "directory", "directories")}${files}\n`);
};
