import { invalid } from "../../../../fs/errors.ts";
import { IgnoreRules } from "../../../../search/ignore-rules.ts";
import { fromCwd, quotedName } from "../../names.ts";
import { isOn } from "../../repo/config.ts";
import { pathIn } from "../../repo/repository.ts";
import { parentsOf, SUBMODULE } from "../../repo/trees.ts";
import { assertNotTogether, type Invocation, operandsOf, type Subcommand } from "../../subcommand.ts";
import { Pathspec } from "../../worktree/pathspec.ts";
import { folded, isTracked, type Row, survey } from "../../worktree/survey.ts";

async function run(call: Invocation): Promise<void> {
  const { repo, has, all } = call;
  assertNotTogether(call, "x", "X");
  if (!has("force") && !has("dry-run") && isOn(repo, "clean.requireforce", true)) {
    throw invalid("clean.requireForce defaults to true and neither -i, -n, nor -f given; refusing to clean");
  }
  const paths = new Pathspec(repo, operandsOf(call), ".");
  const rows = (await survey(repo, { withIgnored: true, withEmptyDirs: true })).filter(
    (row) => row.filepath && (row.work || isTracked(row)),
  );
  const excluded = IgnoreRules.of(all("exclude"));
  function goes(row: Row): boolean {
    const isDirectory = !row.work?.info;
    if (isTracked(row) || !paths.matches(row.filepath + (isDirectory ? "/" : ""))) return false;
    // Another repository may hold the only copy of its commits.
    if (row.work?.mode === SUBMODULE && all("force").length < 2) return false;
    const isIgnored = (row.isIgnored && !has("x")) || excluded.ignores(`/${row.filepath}`, isDirectory);
    return isIgnored === has("X");
  }
  const groups = Map.groupBy(rows, goes);
  const [going, staying] = [groups.get(true) ?? [], groups.get(false) ?? []];
  const mayFold = (dir: string) => paths.matches(`${dir}/`) && !`${repo.cwd}/`.startsWith(`${pathIn(repo, dir)}/`);
  const tracked = new Set(rows.filter(isTracked).flatMap(({ filepath }) => parentsOf(filepath)));
  // Without -d or a path, git does not look inside an untracked directory, unless it is only after ignored files.
  const isInReach = (name: string) =>
    has("X") ? !name.endsWith("/") : parentsOf(name).every((dir) => tracked.has(dir) || !mayFold(dir));
  const names = folded(going, staying, mayFold).filter(
    (name) => pathIn(repo, name) !== `${repo.cwd}/` && (has("d") || operandsOf(call).length > 0 || isInReach(name)),
  );
  if (!has("dry-run"))
    await repo.fs.batch(names.map((name) => ({ op: "rm", path: pathIn(repo, name), recursive: true })));
  for (const name of names)
    call.say(`${has("dry-run") ? "Would remove" : "Removing"} ${quotedName(repo, fromCwd(repo, name))}\n`);
}

export const clean: Subcommand = { flags: "force|f dry-run|n d x X exclude|e=", run };
