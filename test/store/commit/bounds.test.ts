import { describe, expect, test } from "vitest";
import { KiB, MiB } from "../../../src/fs/limits.ts";
import { table } from "../../support/every-step.ts";
import { rowsReadAt } from "../../support/growth.ts";
import { withWorkspace } from "../../support/workspace.ts";

const x = (length) => "x".repeat(length);
const times = (length, make) => Array.from({ length }, (_, i) => make(i));
const count = ({ sql }, name) => sql.exec(`SELECT count(*) AS n FROM ${table(name)}`).one().n;

async function repeat(rounds, call) {
  for (let i = 0; i < rounds; i++) await call(i);
}

/** By name: how many rounds, and one round. Without bounds, each would store more than 20 MB. */
const WAYS_TO_FILL = {
  versions: [60, (fs, i) => fs.writeFile("/v", `${i}`.padEnd(500_000))],
  trash: [60, (fs, i) => fs.writeFile("/t", `${i}`.padEnd(500_000)).then(() => fs.rm("/t"))],
  "versions with long messages": [900, (fs, i) => fs.writeFile(`/m/${i % 10}`, "", { message: "語".repeat(4096) })],
  "long names in the trash": [
    1000,
    (fs, i) => fs.mkdir(`/${"語".repeat(4000)}${i}`).then(() => fs.rm(`/${"語".repeat(4000)}${i}`)),
  ],
  metadata: [
    150,
    (fs, i) =>
      fs.batch(times(10, (j) => ({ op: "write", path: `/e/${i}-${j}`, content: "", metadata: { a: x(16_000) } }))),
  ],
  "symlink targets": [
    200,
    (fs, i) => fs.batch(times(10, (j) => ({ op: "symlink", path: `/s/${i}-${j}`, target: "語".repeat(4000) }))),
  ],
  "empty files": [
    17,
    (fs, i) =>
      i
        ? fs.cp("/c", `/c${i}`, { recursive: true }).then(() => fs.mv(`/c${i}`, `/c/${i}`))
        : fs.batch(times(8, (j) => ({ op: "write", path: `/c/f${j}`, content: "" }))),
  ],
  "huge commits": [
    8,
    (fs) =>
      fs.batch([
        { op: "mkdir", path: `/${x(4000)}`, recursive: true },
        ...times(1200, () => ({ op: "chmod", path: `/${x(4000)}`, mode: 0o700 })),
      ]),
  ],
  locks: [1000, (fs, i) => fs.locks.acquire(`/${"語".repeat(4000)}${i}`)],
};

describe("a space of 1 MB", () => {
  const options = {
    r2: false,
    limits: { maxTotalBytes: 1_000_000 },
    history: { versions: true, trash: true, maxBytes: 1_000_000 },
  };
  // As docs/sharing.md works it out: twice the sum of the four bounds.
  const BOUND = 2 * (1_000_000 + 1_000_000 + 4 * MiB + 4 * MiB);

  test("stays within its bound, whichever way a view tries to fill it", () =>
    withWorkspace(options, async (ws, { sql }) => {
      const fs = ws.view({ root: "/user", actor: "user" });
      for (const [way, [rounds, call]] of Object.entries(WAYS_TO_FILL)) {
        await repeat(rounds, (i) => call(fs, i).catch((error) => expect(error.code, way).toBe("EDQUOT")));
        expect(sql.databaseSize, way).toBeLessThan(BOUND);
        expect(await ws.check(), way).toEqual({ problems: [] });
        // Empties the pool that the next way draws on too.
        await ws.rm("/user", { recursive: true, force: true });
      }
    }));
});

describe("history.maxBytes", () => {
  const history = { versions: true, trash: true, maxBytes: 35 * KiB };

  test("drops the oldest first, whether a version or an item of the trash", () =>
    withWorkspace({ history }, async (ws) => {
      const kept = async () => [
        (await ws.history.list("/v")).length - 1,
        (await ws.trash.list()).map(({ path }) => path),
      ];
      const trash = (path) => ws.writeFile(path, x(10 * KiB)).then(() => ws.rm(path));
      await trash("/first");
      await repeat(2, () => ws.writeFile("/v", x(10 * KiB)));
      await trash("/second");
      expect(await kept()).toEqual([1, ["/second", "/first"]]);
      await trash("/third");
      expect(await kept()).toEqual([1, ["/third", "/second"]]);
      await trash("/fourth");
      expect(await kept()).toEqual([0, ["/fourth", "/third", "/second"]]);
    }));

  test("counts what was kept before it was set, and leaves snapshots whole", () =>
    withWorkspace({ history: { versions: true } }, async (ws, { reopen }) => {
      await ws.writeFile("/v", `0${x(10 * KiB)}`);
      await ws.snapshots.create("s");
      await repeat(30, () => ws.writeFile("/v", x(10 * KiB)));
      const bounded = reopen({ history });
      await bounded.maintain();
      expect(await bounded.history.list("/v")).toHaveLength(4);
      expect(await (await bounded.snapshots.open("s")).readFile("/v")).toMatch(/^0/);
      expect(await bounded.check()).toEqual({ problems: [] });
    }));
});

test("audit.maxBytes drops the oldest commits, and a cursor into them starts afresh", () =>
  withWorkspace({ audit: { maxBytes: 20_000 } }, async (ws) => {
    const { cursor: oldest } = await ws.changes();
    await repeat(30, (i) => ws.writeFile("/a", "", { message: `${i}`.padEnd(1000) }));
    expect((await ws.changes({ since: oldest })).reset).toBe(true);
    const { cursor } = await ws.changes();
    await ws.writeFile("/b", "");
    expect((await ws.changes({ since: cursor })).changes).toHaveLength(1);
    expect((await ws.audit()).length).toBeGreaterThan(10);
    await ws.batch(times(1000, (i) => ({ op: "mkdir", path: `/${i}` })));
    expect([(await ws.changes({ since: cursor })).reset, await ws.audit()]).toEqual([true, []]);
    expect(await ws.check()).toEqual({ problems: [] });
  }));

test("locks that have run out go with a later write", () => {
  let now = 0;
  return withWorkspace({ now: () => now }, async (ws, rig) => {
    await repeat(3, (i) => ws.locks.acquire(`/${i}`, { ttlMs: 10 * (i + 1) }));
    now = 20;
    await rig.reopen().writeFile("/a", "");
    expect(count(rig, "locks")).toBe(1);
  });
});

describe("rows read", () => {
  const locked = (ws, size) => repeat(size, (i) => ws.locks.acquire(`/locked/${i}`));
  async function snapshots(ws, size) {
    await ws.batch(times(size, (i) => ({ op: "write", path: `/f/${i}`, content: "old" })));
    await repeat(size, (i) => ws.snapshots.create(`${i}`).then(() => ws.writeFile(`/f/${i}`, "new")));
  }
  const LINEAR = {
    "taking locks": async (ws, size) => () => locked(ws, size),
    async "deleting snapshots, oldest first"(ws, size) {
      await snapshots(ws, size);
      return () => repeat(size, (i) => ws.snapshots.delete(`${i}`));
    },
    async "deleting snapshots, newest first"(ws, size) {
      await snapshots(ws, size);
      return () => repeat(size, (i) => ws.snapshots.delete(`${size - 1 - i}`));
    },
  };
  const CONSTANT = {
    async "a lock and a write among many locks"(ws, size, { reopen }) {
      await locked(ws, size);
      const woken = reopen();
      await woken.stat("/");
      return () =>
        woken.locks
          .acquire("/one")
          .then(() => woken.writeFile("/a", ""))
          .then(() => woken.locks.release("/one"));
    },
    async "deleting one snapshot of many"(ws, size) {
      await snapshots(ws, size);
      return () => ws.snapshots.delete(`${size / 2}`);
    },
  };

  test.each(Object.keys(LINEAR))("grow at most twelve-fold for ten times the work: %s", async (name) => {
    const { small, large } = await rowsReadAt(30, LINEAR[name]);
    expect(large).toBeLessThanOrEqual(12 * small);
  });

  test.each(Object.keys(CONSTANT))("do not grow: %s", async (name) => {
    const { small, large } = await rowsReadAt(30, CONSTANT[name]);
    expect(large).toBeLessThanOrEqual(small);
  });
});
