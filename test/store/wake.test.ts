import { expect, test } from "vitest";
import { withWorkspace } from "../support/workspace.ts";

test("after a wake, a read runs one statement more than its lookups, and a write two", () =>
  withWorkspace(async (ws, { meter, reopen }) => {
    await ws.writeFile("/d/a", "one");
    // The root, `d` and `a`; then the blob, or the commit.
    expect((await meter.measure(() => reopen().readFile("/d/a"))).statements).toBe(1 + 3 + 1);
    expect(await meter.measure(() => reopen().writeFile("/d/a", "two"))).toMatchObject({
      statements: 2 + 3 + 1,
      rowsWritten: 3,
    });
  }));

test("the first write after a wake respects a snapshot, a fork, a copy and a lock", () =>
  withWorkspace(async (ws, { reopen }) => {
    const overwrite = async (path, keep) => {
      await reopen().writeFile(path, "old");
      await keep(reopen());
      await reopen().writeFile(path, "new");
    };
    await overwrite("/a", (each) => each.cp("/a", "/copy"));
    await overwrite("/b", (each) => each.forks.create("f"));
    await overwrite("/c", (each) => each.snapshots.create("s"));
    const locking = (each) => each.view({ actor: "ann" }).locks.acquire("/d");
    await expect(overwrite("/d", locking)).rejects.toMatchObject({ code: "EBUSY" });
    ws = reopen();
    const kept = [ws.readFile("/copy"), (await ws.forks.open("f")).readFile("/b")];
    kept.push((await ws.snapshots.open("s")).readFile("/c"), ws.readFile("/d"));
    expect(await Promise.all(kept)).toEqual(["old", "old", "old", "old"]);
    expect(await ws.check({ deep: true })).toEqual({ problems: [] });
  }));

test("the first write after a wake deletes the garbage that fell due during the sleep", () => {
  let time = 0;
  return withWorkspace({ inlineThreshold: 10, retainDeletedMs: 5, now: () => time }, async (ws, rig) => {
    await ws.writeFile("/large", "long enough for R2");
    await ws.rm("/large");
    expect(await rig.objects()).toHaveLength(1);
    time = 10;
    await rig.reopen().writeFile("/a", "");
    expect(await rig.objects()).toEqual([]);
  });
});

test("a first write starts afresh if storage was wiped since the first read", () =>
  withWorkspace(async (ws, { reopen, state }) => {
    await ws.writeFile("/a", "one");
    const woken = reopen();
    await woken.readFile("/a");
    await state.storage.deleteAll();
    await woken.writeFile("/b", "two");
    expect((await woken.readDir()).map(({ name }) => name)).toEqual(["b"]);
  }));

test("a small directory is read whole once a few of its files have been asked for", () =>
  withWorkspace(async (ws, { meter, reopen }) => {
    for (const [dir, count, statements] of [
      ["/small", 50, 60],
      ["/large", 300, 610],
    ]) {
      const paths = Array.from({ length: count }, (_, i) => `${dir}/${i}`);
      await reopen().batch(paths.map((path) => ({ op: "write", path, content: path })));
      ws = reopen();
      const texts = [];
      const cost = await meter.measure(async () => {
        for (const path of paths) texts.push(await ws.readFile(path));
      });
      expect([texts, await ws.exists(`${dir}/missing`), (await ws.readDir(dir)).length]).toEqual([paths, false, count]);
      expect(cost.statements).toBeLessThan(statements);
    }
  }));

test("a small read takes one statement, and still sees what another handle did", () =>
  withWorkspace(async (ws, { meter, reopen }) => {
    await ws.writeFile("/a", "one");
    // This keeps the old blob, so that only the check can tell.
    await ws.snapshots.create("s");
    expect((await meter.measure(() => ws.readFile("/a"))).statements).toBe(1);
    const other = reopen();
    await other.writeFile("/a", "two");
    expect(await ws.readFile("/a")).toBe("two");
    const fork = await ws.forks.create("f");
    expect(await fork.readFile("/a")).toBe("two");
    await (await other.forks.open("f")).writeFile("/a", "three");
    expect(await fork.readFile("/a")).toBe("three");
    await other.forks.delete("f");
    await expect(fork.readFile("/a")).rejects.toMatchObject({ code: "ESTALE" });
    await other.rm("/a");
    expect(await ws.readFile("/a")).toBe(null);
  }));
