import { invalid } from "../../../../fs/errors.ts";
import { longStatus } from "../../status/long.ts";
import { shortStatus } from "../../status/short.ts";
import { statusOf } from "../../status/summary.ts";
import { type Invocation, operandsOf, type Subcommand } from "../../subcommand.ts";
import { rememberHashes } from "../../worktree/hash-cache.ts";
import { Pathspec } from "../../worktree/pathspec.ts";
import { survey } from "../../worktree/survey.ts";

async function run(call: Invocation): Promise<void> {
  const { repo, has, get } = call;
  const untracked = get("untracked-files") === "" ? "all" : (get("untracked-files") ?? "normal");
  if (untracked !== "no" && untracked !== "normal" && untracked !== "all")
    throw invalid("--untracked-files must be no, normal or all");
  if (!/^(v?1)?$/.test(get("porcelain") ?? "")) throw invalid(`unsupported option --porcelain=${get("porcelain")}`);
  const [paths, withIgnored] = [new Pathspec(repo, operandsOf(call)), has("ignored")];
  const findsRenames = has("no-renames") ? false : undefined;
  const status = await statusOf(repo, await survey(repo, { withIgnored }), {
    paths,
    untracked,
    withIgnored,
    findsRenames,
  });
  const format = call.last("short", "porcelain", "long") ?? (has("z") ? "porcelain" : "long");
  const options = { withBranch: has("branch"), fromTop: format === "porcelain", endsWithNul: has("z") };
  call.print(await (format === "long" ? longStatus(repo, status) : shortStatus(repo, status, options)));
  await rememberHashes(repo);
}

export const status: Subcommand = {
  flags: "short|s long porcelain? z branch|b untracked-files|u? ignored no-renames",
  run,
};
