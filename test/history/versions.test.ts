import { describe, expect, it } from "vitest";
import { withWorkspace } from "../support/workspace.ts";

const texts = async (fs, path) =>
  Promise.all(
    (await fs.history.list(path)).map(async (v) => Buffer.from(await fs.history.read(path, v.version)).toString()),
  );

describe("versions", () => {
  it("carry actor and message, follow a rename, and are kept only for the chosen globs", () =>
    withWorkspace({ history: { versions: ["/docs/**"] }, now: () => 5 }, async (ws) => {
      await ws.view({ actor: "writer" }).writeFile("/docs/a", "one", { message: "Draft" });
      await ws.batch([{ op: "append", path: "/docs/a", content: "+" }], { message: "More" });
      await ws.mv("/docs/a", "/docs/b");
      expect(await ws.history.list("/docs/b")).toEqual([
        { version: (await ws.stat("/docs/b")).version, size: 4, at: 5, message: "More" },
        { version: expect.any(String), size: 3, at: 5, actor: "writer", message: "Draft" },
      ]);
      for (const text of ["1", "2"]) await ws.writeFile("/other", text);
      expect(await texts(ws, "/other")).toEqual(["2"]);
      await expect(ws.history.read("/other", "nope")).rejects.toThrow("ENOENT: no such version");
    }));

  it("outlive a save by rename and a delete, until cleared", () =>
    withWorkspace({ history: { versions: true }, inlineThreshold: 1 }, async (ws, { objects }) => {
      await ws.writeFile("/d/a", "1");
      await ws.writeFile("/d/a.tmp", "2");
      await ws.mv("/d/a.tmp", "/d/a");
      await ws.rm("/d", { recursive: true });
      expect(await texts(ws, "/d/a")).toEqual(["2", "1"]);
      await ws.history.revert("/d/a", (await ws.history.list("/d/a"))[1].version);
      expect(await texts(ws, "/d/a")).toEqual(["1", "2", "1"]);
      await ws.history.clear();
      expect([await texts(ws, "/d/a"), (await objects()).length]).toEqual([["1"], 1]);
      expect(await ws.check({ deep: true })).toEqual({ problems: [] });
    }));

  it("go by age in the course of other writes, and so does the trash", () => {
    let time = 0;
    const options = { history: { versions: true, trash: true, maxAgeMs: 10 }, inlineThreshold: 2, now: () => time };
    return withWorkspace(options, async (ws, { objects }) => {
      await ws.writeFile("/a", "old");
      await ws.writeFile("/a", "1");
      await ws.batch(
        Array.from({ length: 1500 }, (_, i) => ({ op: "write", path: `/d/${i}`, content: i ? "" : "big" })),
      );
      await ws.rm("/d", { recursive: true });
      time = 10;
      expect([await texts(ws, "/a"), await ws.trash.list()]).toEqual([["1"], []]);
      await ws.mkdir("/x");
      expect(await ws.check()).toEqual({ problems: [] });
      await ws.mkdir("/y");
      expect(await objects()).toEqual([]);
    });
  });
});

it("the trash frees the path at once, and gives back a tree with its ids and versions", () =>
  withWorkspace({ history: { versions: true, trash: true } }, async (ws) => {
    for (const text of ["1", "2"]) await ws.writeFile("/p/d/a", text, { mode: 0o755 });
    const { id, updatedAt } = await ws.stat("/p/d/a");
    await ws.view({ actor: "agent" }).rm("/p/d", { recursive: true });
    await ws.writeFile("/p/d", "in the way");
    const [item] = await ws.trash.list();
    expect(item).toMatchObject({ path: "/p/d", type: "directory", actor: "agent" });
    await expect(ws.trash.restore(item.id)).rejects.toMatchObject({ code: "EEXIST", path: "/p/d" });
    await ws.rm("/p", { recursive: true });
    await ws.trash.restore(item.id);
    expect(await ws.stat("/p/d/a")).toMatchObject({ id, updatedAt, mode: 0o755 });
    expect(await texts(ws, "/p/d/a")).toEqual(["2", "1"]);
    await expect(ws.trash.restore(item.id)).rejects.toThrow(/^ENOENT/);
    await ws.trash.empty();
    expect([await ws.trash.list(), await ws.check()]).toEqual([[], { problems: [] }]);
  }));

it("the audit trail tells who changed what, as far back as it is set to", () => {
  let time = 0;
  return withWorkspace({ audit: { maxCommits: 3 }, now: () => time }, async (ws) => {
    for (const [actor, path] of [
      ["a", "/old"],
      ["a", "/d/1"],
      ["b", "/d-extra"],
      ["b", "/d/2"],
    ]) {
      time += 10;
      await ws.view({ actor }).writeFile(path, "", { message: `Write ${path}` });
    }
    const paths = async (options) => (await ws.audit(options)).map((record) => record.path);
    expect(await paths()).toEqual(["/d/2", "/d-extra", "/d/1", "/d"]);
    expect(await paths({ path: "/d", actor: "b" })).toEqual(["/d/2"]);
    expect(await paths({ since: new Date(30) })).toEqual(["/d/2", "/d-extra"]);
    expect(await ws.audit({ limit: 1 })).toEqual([
      { rev: 4, at: 40, actor: "b", message: "Write /d/2", type: "create", path: "/d/2", entryType: "file" },
    ]);
  });
});

it("clearing a path spares the versions of a file that has left it", () =>
  withWorkspace({ history: { versions: true } }, async (ws, { open }) => {
    for (const name of ["live", "deleted", "trashed", "stays"]) {
      for (const text of ["1", "2"]) await ws.writeFile(`/drafts/${name}`, text);
      if (name !== "stays") await ws.mv(`/drafts/${name}`, `/${name}`);
    }
    await ws.rm("/deleted");
    await open({ history: { versions: true, trash: true } }).rm("/trashed");
    await ws.history.clear("/drafts/live");
    await ws.history.clear("/drafts");
    await ws.view({ root: "/drafts" }).history.clear();
    await ws.trash.restore((await ws.trash.list())[0].id);
    for (const path of ["/live", "/deleted", "/trashed"]) expect(await texts(ws, path), path).toEqual(["2", "1"]);
    expect(await texts(ws, "/drafts/stays")).toEqual(["2"]);
  }));

it.each(["mv", "cp"])("a file that comes with its directory continues the versions at its path (%s)", (op) =>
  withWorkspace({ history: { versions: true, maxVersions: 3 } }, async (ws, { sql }) => {
    for (const text of ["1", "2", "3", "4", "5"]) {
      await ws.writeFile("/next/a", text);
      await ws.rm("/site", { recursive: true, force: true });
      await ws[op]("/next", "/site", { recursive: true });
    }
    expect(await texts(ws, "/site/a")).toEqual(["5", "4", "3"]);
    await ws.writeFile("/site/a", "6");
    expect(await texts(ws, "/site/a")).toEqual(["6", "5", "4"]);
    expect(sql.exec(`SELECT 1 FROM "cf_workspace_default:past" WHERE path = '/site/a'`).toArray()).toHaveLength(2);
  }),
);

it("a file that is in the trash twice keeps its versions until both items are gone", () =>
  withWorkspace({ history: { versions: true, trash: true } }, async (ws) => {
    for (const text of ["1", "2"]) await ws.writeFile("/a", text);
    await ws.snapshots.create("s");
    await ws.rm("/a");
    await ws.snapshots.restore("s");
    await ws.writeFile("/a", "3");
    await ws.rm("/a");
    const [second, first] = await ws.trash.list();
    await ws.trash.empty({ id: first.id });
    await ws.trash.restore(second.id);
    expect(await texts(ws, "/a")).toEqual(["3", "2", "1"]);
  }));

it("the trash reads rows for what it restores or expires, not for the rest of the workspace", () => {
  let time = 0;
  const history = { versions: "/d/**", trash: true, maxAgeMs: 10 };
  return withWorkspace({ history, now: () => time }, async (ws, { meter }) => {
    const paths = (dir) => Array.from({ length: 300 }, (_, i) => `${dir}/${i}`);
    const fill = (dir) => ws.batch(paths(dir).map((path) => ({ op: "write", path, content: "" })));
    const rowsRead = async (action) => (await meter.measure(action)).rowsRead;
    const rowsToRestore = async (path) => {
      await ws.rm(path, { recursive: true });
      const [{ id }] = await ws.trash.list();
      return rowsRead(() => ws.trash.restore(id));
    };
    await fill("/other");
    for (const path of ["/a", "/b"]) await ws.writeFile(path, "");
    await ws.rm("/b");
    time = 5;
    await ws.batch(paths("/other").map((path) => ({ op: "rm", path })));
    time = 10;
    expect.soft(await rowsRead(() => ws.mkdir("/d"))).toBeLessThan(50);

    for (const _ of [1, 2]) await fill("/d");
    expect.soft(await rowsToRestore("/a")).toBeLessThan(50);
    expect.soft(await rowsToRestore("/d")).toBeLessThan(300 * 20);
    expect.soft(await rowsRead(() => ws.snapshots.create("s"))).toBeLessThan(50);
    await ws.batch(paths("/d").map((path) => ({ op: "rm", path })));
    expect.soft(await rowsRead(() => ws.trash.empty())).toBeLessThan(600 * 30);
  });
});
