import { expect, it } from "vitest";
import { readOnlyCases } from "../../src/testing/index.ts";
import { withWorkspace } from "../support/workspace.ts";

const files = (count) =>
  Array.from({ length: count }, (_, i) => ({ op: "write", path: `/t/${i % 2}/${i}`, content: `${i}` }));

it("passes the read half of the conformance suite, with the live tree gone", () =>
  withWorkspace(async (ws) => {
    for (const { run } of readOnlyCases()) {
      await run(async (ops) => {
        await ws.batch(ops);
        await ws.snapshots.create("s");
        for (const { path } of await ws.readDir()) await ws.rm(path, { recursive: true });
        return ws.snapshots.open("s");
      });
      await ws.destroy();
    }
  }));

it("costs 3 rows to take, and rows for what changed to restore", () =>
  withWorkspace(async (ws, { meter }) => {
    await ws.batch(files(2500));
    expect((await meter.measure(() => ws.snapshots.create("s"))).rowsWritten).toBe(3);
    for (let i = 0; i < 10; i++) await ws.writeFile(`/t/0/${2 * i}`, "edited");
    await ws.mv("/t/1", "/moved");
    expect((await meter.measure(() => ws.snapshots.restore("s"))).rowsWritten).toBeLessThan(40);
    expect([await ws.snapshots.diff("s"), await ws.readFile("/t/0/18"), await ws.exists("/moved")]).toEqual([
      [],
      "18",
      false,
    ]);

    await ws.rm("/t", { recursive: true });
    expect(await (await ws.snapshots.open("s")).glob("/t/*/*")).toHaveLength(2500);
    await ws.snapshots.delete("s");
    await ws.writeFile("/after", "1");
    expect((await meter.measure(() => ws.writeFile("/after", "2"))).rowsWritten).toBe(3);
    expect(await ws.check()).toEqual({ problems: [] });
  }));

it("restores in one commit that keeps ids, respects locks and can be undone", () =>
  withWorkspace(async (ws) => {
    await ws.writeFile("/d/a", "old");
    await ws.writeFile("/b", "old");
    const { id, version } = await ws.stat("/d/a");
    await ws.snapshots.create("before");
    await ws.rm("/d", { recursive: true });
    await ws.writeFile("/b", "new");
    await ws.writeFile("/c", "new");
    await ws.snapshots.create("after");

    await ws.view({ actor: "editor" }).locks.acquire("/c");
    await expect(ws.snapshots.restore("before")).rejects.toMatchObject({ code: "EBUSY" });
    expect(await ws.snapshots.diff("after")).toEqual([]);
    await ws.locks.release("/c", { force: true });

    const events = [];
    ws.watch(({ rev, type, path }) => events.push(`${rev} ${type} ${path}`));
    await ws.snapshots.restore("before");
    expect(events.sort()).toEqual(["6 create /d", "6 delete /c", "6 update /b"]);
    expect(await ws.pathOf(id)).toBe("/d/a");
    expect((await ws.stat("/d/a")).version).not.toBe(version);
    await ws.snapshots.restore("after");
    expect((await ws.glob("**")).map((info) => info.path)).toEqual(["/b", "/c"]);
  }));

it("names what is wrong with a name, a path or a handle", () =>
  withWorkspace(async (ws) => {
    await ws.writeFile("/d/a", "1");
    const name = `it's "名"`;
    expect(await ws.snapshots.create(name)).toMatchObject({ name, rev: 1 });
    await expect(ws.snapshots.create(name)).rejects.toThrow(/^EEXIST/);
    await expect(ws.snapshots.create("")).rejects.toThrow(/^EINVAL/);
    await expect(ws.snapshots.open("other")).rejects.toThrow('ENOENT: no snapshot is named "other"');
    await expect(ws.snapshots.restore(name, { path: "/never" })).rejects.toThrow(/^ENOENT/);
    await ws.mv("/d", "/e");
    await ws.symlink("/e", "/d");
    await expect(ws.snapshots.restore(name, { path: "/d/a" })).rejects.toThrow(/^ENOTDIR/);
    const handle = await ws.snapshots.open(name);
    expect([await ws.snapshots.delete(name), await ws.snapshots.delete(name)]).toEqual([true, false]);
    await expect(handle.readFile("/d/a")).rejects.toThrow(/^ESTALE/);
  }));

it("removes nothing through a link that was made or changed after the snapshot", () =>
  withWorkspace(async (ws) => {
    await ws.writeFile("/kept/a", "1");
    await ws.mkdir("/empty");
    await ws.symlink("/empty", "/old");
    await ws.snapshots.create("s");
    await ws.writeFile("/empty/a", "2");
    await ws.rm("/old");
    for (const link of ["/old", "/new"]) await ws.symlink("/kept", link);
    await expect(ws.snapshots.restore("s", { path: "/new/a" })).rejects.toMatchObject({
      code: "ENOTDIR",
      path: "/new",
    });
    await ws.snapshots.restore("s", { path: "/old/a" });
    expect([await ws.readFile("/kept/a"), await ws.readFile("/empty/a")]).toEqual(["1", null]);
  }));

it("moves back a file that was renamed in its own directory, or left it", () =>
  withWorkspace({ history: { trash: true } }, async (ws) => {
    await ws.batch(files(4));
    const ids = async () => (await ws.glob("**")).map(({ path, id }) => [path, id]);
    const before = await ids();
    await ws.snapshots.create("s");
    await ws.mv("/t/0/0", "/t/0/renamed");
    await ws.mv("/t/0/2", "/t/1/moved");
    await ws.snapshots.restore("s");
    expect([await ids(), await ws.trash.list()]).toEqual([before, []]);
  }));

it("restores a tree in which a move left a path over the limit", () =>
  withWorkspace(async (ws) => {
    const [file, dir] = ["f".repeat(4000), `/${"d".repeat(200)}`];
    await ws.writeFile(`/a/${file}`, "kept");
    await ws.mv("/a", dir);
    await ws.snapshots.create("before");
    await ws.rm(dir, { recursive: true });
    await ws.snapshots.restore("before");
    await ws.mv(dir, "/a");
    expect(await ws.readFile(`/a/${file}`)).toBe("kept");
  }));
