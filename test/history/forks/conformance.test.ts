import { expect, test } from "vitest";
import { conformanceCases } from "../../../src/testing/index.ts";
import { withWorkspace } from "../../support/workspace.ts";

const now = () => 1_800_000_000_000;

const SUBJECTS = {
  "a fork": [{}, (fork) => fork],
  "a view of a fork, on a host without transactions": [
    { host: "bare sql" },
    (fork) => fork.view({ root: "/v/w", actor: "a" }),
  ],
};

test.each(Object.keys(SUBJECTS))("%s conforms, and what it leaves merges to the same tree", (subject) => {
  const [options, narrow] = SUBJECTS[subject];
  return withWorkspace({ ...options, now }, async (ws) => {
    const failures = [];
    const listing = async (fs) =>
      (await fs.glob("**")).map(({ path, id, size, mode, target }) => [path, id, size, mode, target]);
    for (const { name, run } of conformanceCases()) {
      const fork = await ws.forks.create("f");
      await run(narrow(fork)).catch((error) => failures.push(`${name}: ${error.message}`));
      expect(await ws.readDir("/"), name).toEqual([]);
      expect((await ws.forks.merge("f")).conflicts, name).toEqual([]);
      expect(await listing(ws), name).toEqual(await listing(fork));
      expect(await ws.check(), name).toEqual({ problems: [] });
      await ws.forks.delete("f");
      await ws.batch((await ws.readDir("/")).map(({ path }) => ({ op: "rm", path, recursive: true })));
    }
    expect(failures).toEqual([]);
  });
});
