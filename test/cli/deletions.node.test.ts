import { expect, it } from "vitest";
import { deletingLast } from "../../src/cli/sync/deletions.ts";
import { WorkspaceError } from "../../src/fs/errors.ts";

/** The steps in the order in which they were tried. `failure` may give an error for one, or throw it. */
async function tried(lines, failure = (_line, _earlier) => undefined) {
  const log = [];
  const steps = lines.map((line) => ({ line, action: line.split(" ")[0], path: line.split(" ")[1] }));
  await deletingLast(steps, async (steps, outcomes) => {
    for (const step of steps) {
      log.push(step.line);
      outcomes.set(step, failure(step.line, log));
    }
  });
  return log;
}

it("deletes first only what a disk may take for the path of a new entry", async () => {
  const inTheWay = ["delete /Docs/a", "delete /Docs", "delete /cafe\u0301"];
  const creations = ["create /docs", "create /caf\u00e9"];
  expect(await tried(["delete /old", ...inTheWay, ...creations])).toEqual([...inTheWay, ...creations, "delete /old"]);
});

it.each(["EDQUOT", "ENOSPC"])("deletes to make room after %s, and then tries again", async (code) => {
  const failure = (line, log) => {
    if (line !== "create /b" || log.includes("delete /old")) return undefined;
    const error = new WorkspaceError(code, "/b");
    if (code === "ENOSPC") throw error;
    return error;
  };
  expect(await tried(["delete /old", "create /a", "create /b"], failure)).toEqual([
    "create /a",
    "create /b",
    "delete /old",
    "create /b",
  ]);
});
