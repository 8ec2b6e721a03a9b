import { invalid } from "../../../../fs/errors.ts";
import { wholeNumber } from "../../../flags.ts";
import { fromCwd } from "../../names.ts";
import { shortName, targetOf } from "../../repo/refs.ts";
import { pathIn, type Repository, readGitFile } from "../../repo/repository.ts";
import { objectOf, rangeOf, refOf } from "../../repo/revisions.ts";
import type { Invocation, Subcommand } from "../../subcommand.ts";
import { filepathOf } from "../../worktree/pathspec.ts";

const gitDir = (repo: Repository) => (repo.cwd === repo.dir ? ".git" : pathIn(repo, ".git"));

const FACTS: Record<string, (repo: Repository) => unknown> = {
  "show-toplevel": (repo) => repo.dir,
  "show-prefix": (repo) => filepathOf(repo, ".").replace(/(?<=.)$/, "/"),
  "show-cdup": (repo) => (repo.cwd === repo.dir ? "" : `${fromCwd(repo, "")}/`),
  "git-dir": gitDir,
  "git-common-dir": (repo) => fromCwd(repo, ".git"),
  "absolute-git-dir": (repo) => pathIn(repo, ".git"),
  "is-inside-work-tree": (repo) => !/^\.git(\/|$)/.test(filepathOf(repo, ".")),
  "is-bare-repository": () => false,
  "is-shallow-repository": async (repo) => Boolean(await readGitFile(repo, "shallow")),
};

async function answerFor({ repo, has, get }: Invocation, revision: string): Promise<string | undefined> {
  const oid = await objectOf(repo, revision);
  if (!oid) return undefined;
  if (!has("abbrev-ref") && !has("symbolic-full-name"))
    return `${oid.slice(0, has("short") ? Math.max(4, wholeNumber("short", get("short") || "7") ?? 0) : 40)}\n`;
  const ref = await refOf(repo, revision);
  const target = ref && ((await targetOf(repo, ref)) ?? ref);
  return target ? `${has("abbrev-ref") ? shortName(target) : target}\n` : "";
}

async function run(call: Invocation): Promise<number> {
  const { repo, has, print } = call;
  if (call.paths.length > 0) throw invalid("rev-parse takes no paths");
  for (const name of call.order.filter((each) => each in FACTS)) print(`${await FACTS[name]?.(repo)}\n`);
  const verifies = has("verify") || has("short");
  const words = call.words.length > 0 || has("verify") || Object.keys(FACTS).some(has) ? call.words : ["HEAD"];
  if (has("verify") && words.length !== 1) throw invalid("Needed a single revision");
  for (const word of words) {
    const range = verifies ? undefined : rangeOf(word);
    if (range?.isSymmetric) throw invalid(`unsupported range '${word}'`);
    for (const [prefix, revision] of range
      ? [
          ["", range.right],
          ["^", range.left],
        ]
      : [["", word]]) {
      const answer = await answerFor(call, revision as string);
      if (answer !== undefined) print(prefix + answer);
      else if (verifies && has("quiet")) return 1;
      else if (verifies) throw invalid("Needed a single revision");
      else {
        print(`${word}\n`);
        throw invalid(`ambiguous argument '${word}': unknown revision or path not in the working tree.`);
      }
    }
  }
  return 0;
}

export const revParse: Subcommand = {
  flags: `${Object.keys(FACTS).join(" ")} verify short? abbrev-ref symbolic-full-name`,
  run,
};
