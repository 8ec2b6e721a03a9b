import { invalid } from "../../../../fs/errors.ts";
import { fromCwd, quotedName } from "../../names.ts";
import { Refusal } from "../../refusal.ts";
import { readIndex, stagesOf } from "../../repo/index-file.ts";
import { pathIn } from "../../repo/repository.ts";
import { treeNamed } from "../../repo/revisions.ts";
import { type Blob, DIRECTORY, modeText, readTree, SUBMODULE } from "../../repo/trees.ts";
import { type Invocation, operandsOf, type Subcommand } from "../../subcommand.ts";
import { filepathOf, Pathspec } from "../../worktree/pathspec.ts";
import { folded, ignoredPart, isEdited, isTracked, survey } from "../../worktree/survey.ts";

// The commands that list paths.

function entryText({ repo, has }: Invocation, filepath: string, label = ""): string {
  const name = has("full-name") || has("full-tree") ? filepath : fromCwd(repo, filepath);
  return has("z") ? `${label}${name}\0` : `${label}${quotedName(repo, name)}\n`;
}

async function runLsFiles(call: Invocation): Promise<void> {
  const { repo, has, print } = call;
  if (has("ignored") && !(has("exclude-standard") && (has("others") || has("cached"))))
    throw invalid("ls-files -i needs --exclude-standard, and -o or -c");
  const paths = new Pathspec(repo, operandsOf(call), ".");
  const withIgnored = has("others") && (has("ignored") || !has("exclude-standard"));
  const rows = ["others", "modified", "deleted"].some(has) ? await survey(repo, { withIgnored }) : [];
  const others = paths
    .select(rows)
    .filter(
      (row) =>
        has("others") && row.work && !isTracked(row) && (!has("exclude-standard") || row.isIgnored === has("ignored")),
    );
  const open = rows.filter((row) => isTracked(row) || (has("ignored") && !row.isIgnored));
  for (const name of folded(
    others,
    open,
    (dir) => has("directory") && paths.matches(`${dir}/`) && pathIn(repo, dir) !== repo.cwd,
  ))
    print(entryText(call, name));

  const listsAll = has("cached") || has("stage") || has("unmerged") || !["others", "modified", "deleted"].some(has);
  const [byPath, stages] = [
    new Map(rows.map((row) => [row.filepath, row])),
    paths.select(stagesOf(await readIndex(repo))),
  ];
  for (const { filepath, stage, entry } of stages) {
    if (has("ignored") && !(await ignoredPart(repo, filepath, false))) continue;
    const text = entryText(
      call,
      filepath,
      has("stage") || has("unmerged") ? `${modeText(entry.mode)} ${entry.oid} ${stage}\t` : "",
    );
    const row = byPath.get(filepath);
    if (listsAll && (stage > 0 || !has("unmerged"))) print(text);
    if (has("deleted") && !row?.work) print(text);
    if (has("modified") && row && isEdited(row)) print(text);
  }
  const [unknown] = has("error-unmatch") ? paths.unmatched([...stages, ...others]) : [];
  if (unknown) throw new Refusal(`error: pathspec '${unknown.given}' did not match any file(s) known to git`);
}

export function treeEntryLabel({ mode, oid }: Blob): string {
  return `${modeText(mode)} ${mode === DIRECTORY ? "tree" : mode === SUBMODULE ? "commit" : "blob"} ${oid}\t`;
}

async function runLsTree(call: Invocation): Promise<void> {
  const { repo, has, print } = call;
  const [revision, ...given] = operandsOf(call);
  if (!revision) throw new Refusal("usage: git ls-tree [<options>] <tree-ish> [<path>...]", 129);
  // `dir` names the directory itself, and `dir/` what is in it.
  const wanted = (given.length > 0 ? given : ["."]).map((text) => {
    const path = filepathOf(repo, text, has("full-tree") ? repo.dir : repo.cwd);
    return path && /(^|\/)\.{0,2}$/.test(text) ? `${path}/` : path;
  });
  async function list(tree: string, prefix: string): Promise<void> {
    for (const [name, entry] of await readTree(repo, tree)) {
      const [path, isDirectory] = [prefix + name, entry.mode === DIRECTORY];
      const isSelected = wanted.some((each) => each === path || path.startsWith(each.replace(/(?<=[^/])$/, "/")));
      const enters = isDirectory && ((isSelected && has("r")) || wanted.some((each) => each.startsWith(`${path}/`)));
      const isShown = enters ? has("t") || (has("d") && has("r")) : isSelected && (isDirectory || !has("d"));
      if (isShown) print(entryText(call, path, has("name-only") ? "" : treeEntryLabel(entry)));
      if (enters) await list(entry.oid, `${path}/`);
    }
  }
  await list(await treeNamed(repo, revision), "");
}

async function runCheckIgnore(call: Invocation): Promise<number> {
  const { repo } = call;
  if (operandsOf(call).length === 0) throw invalid("no path specified");
  const { entries } = await readIndex(repo);
  let status = 1;
  for (const given of operandsOf(call)) {
    const filepath = filepathOf(repo, given);
    const isDirectory = given.endsWith("/") || (await repo.fs.lstat(pathIn(repo, filepath)))?.type === "directory";
    if (entries.has(filepath) || !(await ignoredPart(repo, filepath, isDirectory))) continue;
    call.say(`${quotedName(repo, given)}\n`);
    status = 0;
  }
  return status;
}

export const lsFiles: Subcommand = {
  flags:
    "cached|c others|o modified|m deleted|d ignored|i stage|s unmerged|u exclude-standard directory error-unmatch full-name z",
  run: runLsFiles,
};
export const lsTree: Subcommand = { flags: "r d t name-only full-name full-tree z", run: runLsTree };
export const checkIgnore: Subcommand = { flags: "", run: runCheckIgnore };
