import { expect, test } from "vitest";
import { besideRealGit } from "./beside-real-git.ts";

const RESOLVE = "git checkout --theirs . && git add -A &&";

test.each([
  ["git merge clash", `${RESOLVE} git commit --no-edit`],
  // The copy has new timestamps, which real git must look at before it will undo a merge.
  ["git merge clash", "git status && git merge --abort"],
  ["git cherry-pick -x main..clash", `${RESOLVE} git cherry-pick --continue`],
  ["git rebase main clash", `${RESOLVE} git rebase --continue`],
  ["git checkout -q clash; echo x >> run.sh; git rebase --autostash main", "git rebase --abort"],
  ["echo x >> run.sh; echo n > n; git stash -u", "git stash pop"],
])("real git takes over after `%s`, with `%s`", async (line, after) => {
  const { ours, real } = await besideRealGit(line, `${after} && touch finished`);
  expect(ours).toEqual(real);
  expect(ours.state).toContain("r/finished");
});
