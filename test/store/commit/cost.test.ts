import { expect, it } from "vitest";
import { withWorkspace } from "../../support/workspace.ts";

const TEXT = "x".repeat(4096);
const tree = (files) =>
  Array.from({ length: files }, (_, i) => ({ op: "write", path: `/t/${i % 3}/${i}`, content: `${i}` }));

it.each(["storage", "bare sql"])("writes 3 rows to create, overwrite or append, and none to read (%s)", (host) =>
  withWorkspace({ host }, async (ws, { meter }) => {
    await ws.mkdir("/d");
    const rows = async (action) => (await meter.measure(action)).rowsWritten;
    expect(await rows(() => ws.writeFile("/d/a", TEXT))).toBe(3);
    expect(await rows(() => ws.writeFile("/d/a", TEXT))).toBe(3);
    expect(await rows(() => ws.appendFile("/d/a", "more"))).toBe(3);
    expect(await rows(() => ws.appendFile("/d/a", "more"))).toBe(3);
    expect(await rows(() => Promise.all([ws.readFile("/d/a"), ws.readDir("/d"), ws.glob("**"), ws.search("x")]))).toBe(
      0,
    );
  }),
);

it("moves 1,500 files for at most 4 rows, and copies and removes them for 2 rows each", () =>
  withWorkspace(async (ws, { meter }) => {
    await ws.batch(tree(1500));
    expect((await meter.measure(() => ws.mv("/t", "/moved"))).rowsWritten).toBeLessThanOrEqual(4);
    expect((await meter.measure(() => ws.cp("/moved", "/copy", { recursive: true }))).rowsWritten).toBeLessThan(3020);
    expect((await meter.measure(() => ws.rm("/moved", { recursive: true }))).rowsWritten).toBeLessThan(3020);
    const copies = await ws.glob("/copy/*/*");
    expect(copies).toHaveLength(1500);
    for (const { path, name } of copies) expect(await ws.readFile(path)).toBe(name);
    expect(await ws.check()).toEqual({ problems: [] });
  }));

it("makes no R2 call to copy, move or append a little to a file in R2", () =>
  withWorkspace({ inlineThreshold: 1000 }, async (ws, { meter }) => {
    await ws.writeFile("/a", TEXT);
    meter.reset();
    await ws.cp("/a", "/b");
    await ws.mv("/b", "/c");
    await ws.appendFile("/c", "!");
    expect(meter.counts.r2Calls).toBe(0);
    expect([await ws.readFile("/a"), await ws.readFile("/c")]).toEqual([TEXT, `${TEXT}!`]);
  }));

it("reads a few rows to find a file just after a wake, however large its directory", () =>
  withWorkspace(async (ws, { meter, reopen }) => {
    await ws.batch(tree(3300));
    const woken = reopen();
    await woken.stat("/");
    expect((await meter.measure(() => woken.readFile("/t/2/3002"))).rowsRead).toBeLessThan(10);
    const all = await woken.readDir("/t/2");
    expect(all).toHaveLength(1100);
    expect(await woken.readDir("/t/2", { offset: 1050, limit: 10 })).toEqual(all.slice(1050, 1060));
  }));

it("writes the rows that the docs count for a large file, a version, the trash and a snapshot", () =>
  withWorkspace({ history: { versions: "/kept/**", maxVersions: 3 } }, async (ws, { meter, open }) => {
    const cost = async (action) => {
      const { rowsWritten, r2 } = await meter.measure(action);
      return [rowsWritten, r2];
    };
    const trashing = open({ namespace: "trashing", history: { trash: true } });
    for (const each of [ws, trashing]) for (const path of ["/a", "/kept/a"]) await each.writeFile(path, TEXT);
    const overwrite = () => ws.writeFile("/kept/a", TEXT);
    expect({
      large: await cost(() => ws.writeFileBytes("/large", new Uint8Array(2_000_000))),
      removeLarge: await cost(() => ws.rm("/large")),
      remove: await cost(() => ws.rm("/a")),
      toTrash: await cost(() => trashing.rm("/a")),
      version: await cost(overwrite),
      versionInPlaceOfOldest: await overwrite().then(() => cost(overwrite)),
      snapshot: await cost(() => ws.snapshots.create("a")),
      afterSnapshot: await ws
        .writeFile("/b", TEXT)
        .then(() => ws.snapshots.create("b"))
        .then(() => cost(() => ws.writeFile("/b", TEXT))),
    }).toEqual({
      large: [4, { put: 1 }],
      removeLarge: [4, { delete: 1 }],
      remove: [3, {}],
      toTrash: [5, {}],
      version: [6, {}],
      versionInPlaceOfOldest: [8, {}],
      snapshot: [3, {}],
      afterSnapshot: [5, {}],
    });
  }));
