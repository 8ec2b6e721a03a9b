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
