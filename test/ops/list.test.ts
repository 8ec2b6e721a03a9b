import fc from "fast-check";
import { expect, test } from "vitest";
import { mount } from "../../src/index.ts";
import { connect, expose } from "../../src/rpc/index.ts";
import { createFileRoutes } from "../../src/web/http/index.ts";
import { rowsReadAt } from "../support/growth.ts";
import { override } from "../support/limited-storage.ts";
import { withWorkspace } from "../support/workspace.ts";

const nameOf = (i) => `n${String(i).padStart(6, "0")}`;
const names = (entries) => entries.map(({ name }) => name);

/** Files, but for three directories and three symlinks that are spread among them. */
function fill(ws, size) {
  const op = (i, path) => {
    const place = i % (size / 3);
    if (place === 7) return { op: "mkdir", path, recursive: true };
    return place === 9 ? { op: "symlink", path, target: "x" } : { op: "write", path, content: "" };
  };
  return ws.batch(Array.from({ length: size }, (_, i) => op(i, `/d/${nameOf(i)}`)));
}

async function listOverHttp(fs, query, cursor = "") {
  const routes = createFileRoutes({ open: () => fs });
  const seen = [];
  while (cursor !== null) {
    const page = await (await routes(new Request(`http://t/workspace/v1/entries?${query}&cursor=${cursor}`))).json();
    seen.push(...names(page.entries));
    cursor = page.cursor;
  }
  return seen;
}

test("any page of a large directory is that part of the whole listing", () =>
  withWorkspace(async (ws) => {
    await fill(ws, 1200);
    await ws.snapshots.create("s");
    await ws.rm(`/d/${nameOf(7)}`, { recursive: true });
    const covered = mount({
      "/": ws,
      [`/d/${nameOf(20)}`]: ws.view({ root: "/e" }),
      "/d/a/b": ws.view({ root: "/e" }),
    });
    for (const fs of [ws, await ws.snapshots.open("s"), covered, connect(() => expose(ws))]) {
      const all = await fs.readDir("/d");
      const index = fc.oneof(fc.nat(25), fc.integer({ min: all.length - 8, max: all.length - 1 }));
      const property = fc.asyncProperty(index, fc.nat(6), fc.nat(30), async (i, offset, limit) => {
        const page = await fs.readDir("/d", { after: all[i], offset, limit });
        expect(page).toEqual(all.slice(i + 1 + offset, i + 1 + offset + limit));
      });
      await fc.assert(property, { seed: 1, numRuns: 40 });
      expect(await fs.readDir("/d", { after: all[0] })).toEqual(all.slice(1));
    }
  }));

test("a page of files reads no more rows in a directory ten times as large", async () => {
  const { small, large } = await rowsReadAt(1200, async (ws, size) => {
    await fill(ws, size);
    await ws.snapshots.create("s");
    const handles = [ws, await ws.snapshots.open("s"), mount({ "/": ws, "/d/m": ws }), connect(() => expose(ws))];
    const starts = [100, size / 2, size - 100].map((i) => ({ type: "file", name: nameOf(i) }));
    return () => Promise.all(handles.flatMap((fs) => starts.map((after) => fs.readDir("/d", { after, limit: 50 }))));
  });
  expect(large).toBeLessThanOrEqual(small);
});

test.each(["path=d", "recursive=true"])(
  "paging over HTTP (%s) reads rows in proportion to the entries",
  async (query) => {
    const { small, large } = await rowsReadAt(1200, async (ws, size) => {
      await fill(ws, size);
      return async () =>
        expect(new Set(await listOverHttp(ws, `${query}&limit=200`)).size).toBeGreaterThanOrEqual(size);
    });
    expect(large).toBeLessThanOrEqual(12 * small);
    expect(large).toBeLessThan(4 * 12_000);
  },
);

test("a cursor that holds an offset, and a filesystem that ignores after, still page", () =>
  withWorkspace(async (ws) => {
    await fill(ws, 30);
    const all = names(await ws.readDir("/d"));
    const cursor = btoa(JSON.stringify([["file", all[4], 4]]));
    expect(await listOverHttp(ws, "path=d&limit=7", cursor)).toEqual(all.slice(5));
    const older = override(ws, { readDir: (dir, { offset, limit } = {}) => ws.readDir(dir, { offset, limit }) });
    for (const fs of [older, mount({ "/": older })]) expect(await listOverHttp(fs, "path=d&limit=7")).toEqual(all);
  }));

test("the first and last page after a wake read no more rows in a directory ten times as large", async () => {
  const { small, large } = await rowsReadAt(1200, async (ws, size, { reopen }) => {
    await fill(ws, size);
    for (const { type, path } of await ws.readDir("/d")) if (type === "symlink") await ws.rm(path);
    await ws.snapshots.create("s");
    await ws.forks.create("f");
    const all = await ws.readDir("/d");
    return async () => {
      const woken = reopen();
      const [fork, snapshot] = [await woken.forks.open("f"), await woken.snapshots.open("s")];
      for (const fs of [woken, fork, snapshot]) expect(await fs.readDir("/d", { limit: 50 })).toEqual(all.slice(0, 50));
      for (const fs of [woken, fork]) {
        expect(await fs.readDir("/d", { after: all.at(-9), limit: 50 })).toEqual(all.slice(-8));
      }
    };
  });
  expect(large).toBeLessThanOrEqual(small);
});

test("the first page of a large directory has its directories, wherever they were made", () =>
  withWorkspace(async (ws) => {
    await fill(ws, 1200);
    await ws.batch(["/e/z", "/e/file/f", "/e/語"].map((path) => ({ op: "mkdir", path, recursive: true })));
    await ws.writeFile("/e/moved", "");
    const fork = await ws.forks.create("f");
    for (const name of ["z", "語", "moved"]) await ws.mv(`/e/${name}`, `/d/${name}`);
    await fork.mv("/e", "/d/e");
    await fork.rm(`/d/${nameOf(7)}`, { recursive: true });
    await fork.symlink("x", "/d/a");
    for (const fs of [ws, fork]) {
      const all = await fs.readDir("/d");
      expect(all).toHaveLength(fs === ws ? 1203 : 1201);
      for (const limit of [1, 4, 1000]) expect(await fs.readDir("/d", { limit })).toEqual(all.slice(0, limit));
    }
  }));
