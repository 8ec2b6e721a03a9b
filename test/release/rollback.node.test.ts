// People roll deploys back, so the first release's own code is run on storage that this code wrote, and the reverse.
import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { bundle, startWorker } from "../../bench/workerd.ts";

const FIRST_RELEASE = "a2a9743";
const LARGE = "L".repeat(20_000);

// A shallow clone does not have that commit.
describe.skipIf(spawnSync("git", ["cat-file", "-e", FIRST_RELEASE]).status !== 0)("after a rollback", () => {
  let worker;
  beforeAll(async () => {
    const dir = mkdtempSync(join(tmpdir(), "workspace-release-"));
    try {
      execFileSync("git", ["archive", "-o", `${dir}/src.tar`, FIRST_RELEASE, "src"]);
      execFileSync("tar", ["xf", "src.tar"], { cwd: dir });
      const contents = await bundle({
        entryPoints: [`${import.meta.dirname}/rollback-worker.ts`],
        alias: { "first-release": `${dir}/src/index.ts` },
        nodePaths: [resolve("node_modules")],
      });
      const durableObjects = { DEPLOYED: { className: "Deployed", useSQLite: true } };
      worker = startWorker(contents, { durableObjects, r2Buckets: ["FILES"] });
    } finally {
      rmSync(dir, { recursive: true });
    }
  });
  afterAll(() => worker?.dispose());

  async function ask(path, body) {
    const response = await worker.dispatchFetch(`http://worker/${path}`, {
      method: "POST",
      body: JSON.stringify(body),
    });
    if (!response.ok) throw new Error(await response.text());
    return response.json();
  }

  test.each(["storage", "bare sql"])(
    "each release reads, changes and destroys what the other wrote, on %s",
    async (host) => {
      const [current, released] = ["current", "released"].map(
        (release) =>
          (method, ...args) =>
            ask(host, { release, isBare: host === "bare sql", method, args }),
      );
      async function expectInBoth(files) {
        for (const call of [released, current]) {
          const paths = (await call("glob", "**")).filter(({ type }) => type === "file").map(({ path }) => path);
          expect(paths).toEqual(Object.keys(files).sort());
          for (const path of paths) expect(await call("readFile", path)).toBe(files[path]);
          expect(await call("check", { deep: true })).toEqual({ problems: [] });
        }
      }

      for (const [first, second] of [
        [current, released],
        [released, current],
        [current, released],
      ]) {
        await first("writeFile", "/d/text", "\ufeffé😀", { metadata: { a: 1 } });
        await first("appendFile", "/d/text", "+1");
        await first("writeFile", "/d/large", LARGE);
        await first("cp", "/d", "/copy", { recursive: true });
        await first("snapshots.create", "s");
        await first("rm", "/d", { recursive: true });
        await first("locks.acquire", "/locked");
        const { cursor } = await first("changes");
        await expectInBoth({ "/copy/text": "\ufeffé😀+1", "/copy/large": LARGE });

        await second("trash.restore", (await second("trash.list"))[0].id);
        await second("appendFile", "/d/text", "+2");
        await second("rm", "/copy", { recursive: true });
        await second("trash.empty");
        await second("locks.release", "/locked");
        await expectInBoth({ "/d/text": "\ufeffé😀+1+2", "/d/large": LARGE });

        expect((await first("changes", { since: cursor })).changes).toHaveLength(3);
        await first("writeFile", "/d/text", "new");
        expect(await first("history.list", "/d/text")).toHaveLength(4);
        await first("snapshots.restore", "s", { path: "/d" });
        await first("snapshots.delete", "s");
        await expectInBoth({ "/d/text": "\ufeffé😀+1", "/d/large": LARGE });

        await second("destroy");
        expect(await ask("objects")).toBe(0);
      }
    },
  );

  test.each([false, true])(
    "a restore that died leaves nothing for either release, with a fork: %s",
    async (hasFork) => {
      const call = (release, method, ...args) => ask(`restore-${hasFork}`, { release, method, args });
      await call("current", "writeFile", "/large", LARGE);
      if (hasFork) await call("current", "forks.create", "old");
      await call("current", "dieInRestore");
      if (hasFork) await expect(call("released", "readDir")).rejects.toThrow(/format 2/);
      else expect(await call("released", "readDir")).toEqual([]);
      await call("current", "forks.create", "new");
      expect(await call("current", "forks.list")).toMatchObject([{ name: "new" }]);
      expect([await call("current", "readDir"), await ask("objects")]).toEqual([[], 0]);
    },
  );
});
