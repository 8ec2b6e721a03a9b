import fc from "fast-check";
import { expect, test } from "vitest";
import { bashExecutor } from "../../src/run/bash/index.ts";
import { scope, threads } from "../../src/spaces/index.ts";
import { createTools } from "../../src/tools/index.ts";
import { rowsReadAt } from "../support/growth.ts";
import { withWorkspace } from "../support/workspace.ts";

const DAY = 86_400_000;
const paths = async (fs) => (await fs.glob("**/*.txt")).map((info) => info.path);

test("threads share the agent's files and see none of each other's", () =>
  withWorkspace(async (ws) => {
    await scope(ws, { mode: "agent" }).writeFile("/common.txt", "all");
    await scope(ws, { mode: "thread", threadId: "a" }).writeFile("/a.txt", "a");
    const b = scope(ws, { mode: "hybrid", threadId: "b" });
    await b.writeFile("/project/../project/b.txt", "b");
    expect(await paths(b)).toEqual(["/project/b.txt", "/shared/common.txt"]);
    expect(await paths(scope(ws, { mode: "thread", threadId: "a" }))).toEqual(["/a.txt"]);
    expect(await scope(ws, { mode: "thread", threadId: "b" }).readFile("/../a/a.txt")).toBe(null);

    const other = threads(ws).open("a");
    expect(await other.readFile("/a.txt")).toBe("a");
    await expect(other.writeFile("/a.txt", "")).rejects.toMatchObject({ code: "EROFS" });
    expect(() => scope(ws, { mode: "thread" })).toThrow("needs a threadId");
    expect(() => scope(ws, { mode: "user" })).toThrow("mode must be");
  }));

test("any string is an id of its own", () =>
  withWorkspace(async (ws) => {
    const odd = ["", ".", "..", "/", "a", "A", "a/b", "a/..", "\0", "\ud800", "\ud801", "é", "é", "x".repeat(50_000)];
    const ids = [...new Set([...odd, ...fc.sample(fc.string({ unit: "binary" }), { seed: 1, numRuns: 100 })])];
    const own = (threadId) => scope(ws, { mode: "thread", threadId });
    for (const [i, id] of ids.entries()) await own(id).writeFile(`/${i}.txt`, "");
    for (const [i, id] of ids.entries()) expect(await paths(own(id))).toEqual([`/${i}.txt`]);
    expect((await threads(ws).list()).map(({ id }) => id).sort()).toEqual(ids.sort());
  }));

test.each([{ versions: true, trash: true }, { versions: true }, undefined])(
  "destroying a thread leaves nothing of it, with history %j",
  (history) =>
    withWorkspace({ history, inlineThreshold: 1 }, async (ws, { objects }) => {
      const [a, b] = ["a", "ab"].map((threadId) => scope(ws, { mode: "thread", threadId }));
      for (const text of ["one", "two"]) await a.writeFile("/dir/a.txt", text);
      await a.writeFile("/gone.txt", "x");
      await a.rm("/gone.txt");
      await b.writeFile("/b.txt", "b");
      expect([await threads(ws).destroy("a"), await threads(ws).destroy("a")]).toEqual([true, false]);
      expect([await paths(ws), (await objects()).length]).toEqual([["/threads/ab/b.txt"], 1]);
      expect(await ws.trash.list()).toEqual([]);
      expect(await threads(ws).list()).toMatchObject([{ id: "ab" }]);
    }),
);

test("expiry takes only threads that were not opened, changed or locked", () => {
  let time = 0;
  return withWorkspace({ now: () => time }, async (ws) => {
    const own = (threadId) => scope(ws, { mode: "thread", threadId });
    const views = Object.fromEntries(["idle", "opened", "written", "deleted in", "locked"].map((id) => [id, own(id)]));
    for (const view of Object.values(views)) await view.writeFile("/a.txt", "a");
    time = 10 * DAY;
    await views.locked.locks.acquire("/a.txt");
    await own("opened").readDir();
    await views.written.writeFile("/a.txt", "b");
    await views["deleted in"].rm("/a.txt");
    expect(await threads(ws).expire({ idleMs: 7 * DAY })).toEqual(["idle"]);
    time = 20 * DAY;
    expect(await threads(ws).expire({ idleMs: 7 * DAY })).toHaveLength(4);
    expect(await ws.readDir("/threads")).toEqual([]);
    await expect(threads(ws).expire({})).rejects.toThrow("idleMs");
  });
});

test("a write that lands at any step of an expiry is kept", async () => {
  let time = 0;
  await withWorkspace({ now: () => time, history: { trash: true } }, async (ws) => {
    const own = () => scope(ws, { mode: "thread", threadId: "a" });
    for (let step = 0; step < 60; step++) {
      await own().writeFile("/dir/old.txt", "old");
      time += 10 * DAY;
      const expiry = threads(ws).expire({ idleMs: DAY });
      for (let i = 0; i < step; i++) await Promise.resolve();
      const view = own();
      await view.writeFile("/dir/new.txt", `${step}`);
      await expiry;
      expect(await view.readFile("/dir/new.txt")).toBe(`${step}`);
    }
    time += 10 * DAY;
    await own().readDir();
    time += 10 * DAY;
    expect([await threads(ws).expire({ idleMs: DAY }), await ws.trash.list()]).toEqual([["a"], []]);
  });
});

test("a thread takes its tool and bash sessions along, and no other's", () => {
  let time = 0;
  return withWorkspace({ now: () => time }, async (ws) => {
    async function use(fs, id) {
      const session = { store: ws.state, id };
      await createTools(fs, { session }).write.execute({ path: `/shared/${id}.txt`, content: "x" }, {});
      await bashExecutor(fs, { session }).executeCommand("export A=1");
    }
    await use(scope(ws, { mode: "hybrid", threadId: "old" }), "chat 1");
    await use(scope(ws, { mode: "thread", threadId: "old" }).view({ actor: "model" }), "everywhere");
    await use(scope(ws, { mode: "agent" }), "old");
    await use(scope(ws, { mode: "agent" }), "old:not");
    for (const threadId of ["\0", "x".repeat(2000)]) scope(ws, { mode: "thread", threadId });
    await threads(ws).list();
    time = 10 * DAY;
    await use(scope(ws, { mode: "thread", threadId: "new" }), "everywhere");

    const sessions = async (prefix) => (await ws.state.keys(prefix)).map((key) => key.replace(/:[\w-]{43}$/, ""));
    expect(await threads(ws).expire({ idleMs: DAY })).toHaveLength(3);
    expect(await sessions("seen:")).toEqual(["seen:everywhere", "seen:old:not"]);
    expect(await sessions("bash:")).toEqual(["bash:everywhere", "bash:old:not"]);
    await threads(ws).destroy("new");
    expect(await sessions("")).toEqual(["bash:old:not", "seen:old:not"]);
  });
});

test.each([undefined, { versions: true }, { versions: true, trash: true }])(
  "expiry reads rows in proportion to the threads, with history %j",
  async (history) => {
    let time = 0;
    const prepare = async (ws, size) => {
      async function fill(prefix) {
        const roots = Array.from({ length: size }, (_, i) => `/threads/${prefix}${i}`);
        for (let i = 0; i < size; i++) scope(ws, { mode: "thread", threadId: `${prefix}${i}` });
        const files = roots.flatMap((root) => [`${root}/a`, `${root}/b`]);
        for (const content of ["1", "2"]) await ws.batch(files.map((path) => ({ op: "write", path, content })));
        for (const root of roots) await ws.rm(`${root}/b`);
      }
      await fill("idle");
      time += 10 * DAY;
      await fill("busy");
      for (let i = 0; i < size; i++) await ws.locks.acquire(`/threads/busy${i}/a`);
      return async () => {
        expect(await threads(ws).expire({ idleMs: DAY })).toHaveLength(size);
        const versions = (path) => ws.history.list(`/threads/${path}`).then(({ length }) => length);
        expect([await versions("idle0/a"), await versions("idle0/b"), await versions("busy0/a")]).toEqual([
          0,
          0,
          history ? 2 : 1,
        ]);
        expect(await ws.trash.list()).toHaveLength(history?.trash ? size : 0);
      };
    };
    const { small, large } = await rowsReadAt(20, prepare, { history, now: () => time });
    expect(large).toBeLessThanOrEqual(12 * small);
  },
);
