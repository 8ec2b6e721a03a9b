import { invalid } from "../../../../fs/errors.ts";
import { contentOf, linesIn } from "../../diff/content.ts";
import { spaceRuleOf } from "../../diff/report.ts";
import { type Origin, blame as trace } from "../../log/blame.ts";
import { expressionOf } from "../../patterns.ts";
import { readCommit } from "../../repo/commits.ts";
import { formatDate, now } from "../../repo/dates.ts";
import { readIndex } from "../../repo/index-file.ts";
import { NO_OID } from "../../repo/objects.ts";
import { commitOf } from "../../repo/revisions.ts";
import { DIRECTORY, entryAt } from "../../repo/trees.ts";
import { assertAtMost, type Invocation, operandsOf, type Subcommand } from "../../subcommand.ts";
import { counted } from "../../text.ts";
import { filepathOf } from "../../worktree/pathspec.ts";
import { workingFile } from "../../worktree/survey.ts";

/** `-L start,end`, where an end may be a number, `+count` or `/expression/`. Lines count from 1. */
function lineRange(text: string, all: string[], filepath: string): [number, number] {
  const [whole, first = "1", second] = /^(\d+|\/[^/]*\/)?(?:,([+-]?\d+|\/[^/]*\/)?)?$/.exec(text) ?? [];
  if (!whole) throw invalid(`unsupported range -L ${text}`);
  function lineOf(end: string, after: number): number {
    const pattern = end.startsWith("/") && expressionOf([end.slice(1, -1)], "basic", false);
    const line = pattern ? all.findIndex((each, at) => at >= after && pattern.test(each)) + 1 : Number(end);
    if (line < 1) throw invalid(`-L ${text}: no such line`);
    return line;
  }
  const start = lineOf(first, 0);
  if (start > all.length) throw invalid(`file ${filepath} has only ${counted(all.length, "line")}`);
  const end = !second
    ? all.length
    : /^[+-]/.test(second)
      ? start + Number(second) - Math.sign(Number(second))
      : lineOf(second, start);
  return [Math.min(start, end), Math.max(start, end)];
}

function columnsOf({ has, get }: Invocation, origin: Origin | undefined, filepath: string) {
  const {
    author = { name: "Not Committed Yet", email: "not.committed.yet", ...now() },
    oid = NO_OID,
    parents,
  } = origin?.commit ?? {};
  const id = `${parents?.length === 0 ? "^" : ""}${oid}`.slice(0, has("l") ? 40 : 8);
  return {
    id,
    file: origin?.filepath ?? filepath,
    who: has("show-email") ? `<${author.email}>` : author.name,
    date: formatDate(author, get("date") ?? "iso"),
  };
}

async function run(call: Invocation): Promise<void> {
  const { repo, has } = call;
  assertAtMost(call, 2);
  const [file, revision] = operandsOf(call).reverse();
  if (!file) throw invalid("usage: git blame [<options>] [<rev>] [--] <file>");
  const [filepath, commit] = [filepathOf(repo, file), await readCommit(repo, await commitOf(repo, revision ?? "HEAD"))];
  const committed = await entryAt(repo, commit.tree, filepath);
  const isOnlyStaged = !committed && !revision && (await readIndex(repo)).entries.has(filepath);
  const version = revision ? committed : await workingFile(repo, filepath);
  if (!version || committed?.mode === DIRECTORY || !(committed || isOnlyStaged))
    throw invalid(`no such path '${filepath}' in ${revision ?? "HEAD"}`);

  const all = linesIn(await contentOf(repo, version));
  const ranges = call.all("L").map((text) => lineRange(text, all, filepath));
  const origins = committed
    ? await trace(repo, { commit, filepath, oid: committed.oid }, all, spaceRuleOf(call) ?? ((line) => line))
    : [];
  const rows = all
    .map((text, at) => ({ text: text.replace(/\n$/, ""), number: at + 1 }))
    .filter(({ number }) => ranges.length === 0 || ranges.some(([start, end]) => start <= number && number <= end))
    .map((row) => ({ ...row, ...columnsOf(call, origins[row.number - 1], filepath) }));
  const widthOf = (key: "file" | "who" | "number") =>
    rows.reduce((most, row) => Math.max(most, `${row[key]}`.length), 0);
  const [fileWidth, whoWidth, numberWidth] = [widthOf("file"), widthOf("who"), widthOf("number")];
  const showsFile = rows.some((row) => row.file !== filepath);
  for (const { id, file: name, who, date, number, text } of rows) {
    const source = `${showsFile ? ` ${name.padEnd(fileWidth)}` : ""}${has("s") ? "" : ` (${who.padEnd(whoWidth)} ${date}`}`;
    call.print(`${id}${source} ${`${number}`.padStart(numberWidth)}) ${text}\n`);
  }
}

export const blame: Subcommand = { flags: "L= s l show-email|e ignore-all-space|w date=", run };
