import { describe, expect, test } from "vitest";
import { KiB, MiB } from "../../../src/fs/limits.ts";
import { table } from "../../support/every-step.ts";
import { contentsOf, expectNothingLost, fill, fits, HISTORIES } from "../../support/full-database.ts";
import { withWorkspace } from "../../support/workspace.ts";

/** SQLite's own cap, as production sets it, this far above what the database now takes. */
function cap({ state }, spareBytes) {
  const { sql } = state.storage;
  sql.setMaxPageCountForTest(Math.ceil((sql.databaseSize + spareBytes) / 4096));
}

describe.each(["storage", "bare sql"])("at SQLite's own cap, on %s", (host) => {
  const full = (options, body) =>
    withWorkspace({ host, r2: false, ...options }, async (ws, rig) => {
      await ws.mkdir("/d");
      cap(rig, 500 * KiB);
      return body(ws, rig);
    });

  test.each(Object.keys(HISTORIES))("random calls lose nothing and never reset the object, with %s", (history) =>
    full({ history: HISTORIES[history] }, (ws) => expectNothingLost(ws, host.length + history.length)),
  );

  test("a removal frees space, again and again", () =>
    full({}, async (ws) => {
      for (let round = 0; round < 3; round++) {
        await fill(ws, `/d/${round}`);
        await ws.rm(`/d/${round}/30000-0`);
        await ws.rm(`/d/${round}`, { recursive: true });
        await ws.writeFile("/again", "x".repeat(200 * KiB));
        await ws.rm("/again");
      }
      expect(await ws.check()).toEqual({ problems: [] });
    }));

  test("a removal still goes to the trash, and emptying that frees space", () =>
    full({ history: { trash: true } }, async (ws) => {
      const files = await fill(ws, "/d");
      for (const path of Object.keys(files)) await ws.rm(path);
      expect(await ws.trash.list()).toHaveLength(Object.keys(files).length);
      expect(await fits(ws.writeFile("/again", "x".repeat(200 * KiB)))).toBe(false);
      await ws.trash.empty();
      await ws.writeFile("/again", "x".repeat(200 * KiB));
    }));

  test("deleting a snapshot frees space, and so does maintain() for what has expired", () => {
    let now = 0;
    return full({ now: () => now, history: { versions: "/v", maxAgeMs: 10 } }, async (ws) => {
      const large = "x".repeat(150 * KiB);
      await ws.writeFile("/s", large);
      await ws.snapshots.create("s");
      await ws.rm("/s");
      await ws.writeFile("/v", large);
      await ws.writeFile("/v", "");
      for (const free of [() => ws.snapshots.delete("s"), () => ws.maintain()]) {
        await fill(ws, `/d/${now}`);
        now += now ? 10 : 1;
        await free();
        await ws.writeFile(`/again${now}`, "x".repeat(100 * KiB));
      }
    });
  });

  test("files in R2 can be removed, and the workspace destroyed", () =>
    full({ r2: true, inlineThreshold: 50_000 }, async (ws, rig) => {
      for (let i = 0; i < 3; i++) await ws.writeFile(`/large/${i}`, "x".repeat(50_000));
      await fill(ws, "/d");
      await ws.rm("/large/0");
      expect(await rig.objects()).toHaveLength(2);
      await ws.destroy();
      expect([await rig.objects(), await ws.readDir("/")]).toEqual([[], []]);
    }));

  test("a stream that outgrows the room is refused, and leaves the room as it was", () =>
    full({}, async (ws) => {
      expect(await fits(ws.writeFileStream("/big", new Response(new Uint8Array(10 * MiB)).body))).toBe(false);
      await ws.writeFile("/small", "x".repeat(300 * KiB));
    }));
});

test("a workspace that an earlier release filled can be read, and removed from", () =>
  withWorkspace({ r2: false }, async (ws, rig) => {
    await ws.batch(["a", "b"].map((name) => ({ op: "write", path: `/${name}`, content: "x".repeat(200 * KiB) })));
    const { sql } = rig.state.storage;
    for (const { name } of sql.exec("SELECT name FROM sqlite_master WHERE type = 'view'").toArray()) {
      sql.exec(`DROP VIEW "${name}"`);
    }
    sql.exec(`DROP TABLE ${table("reserve")}; DROP TABLE ${table("pending")}`);
    sql.exec(`DELETE FROM ${table("meta")} WHERE key = 'support'`);
    sql.exec("CREATE TABLE filler (data NOT NULL)");
    cap(rig, 100 * KiB);
    expect(() => {
      for (;;) sql.exec("INSERT INTO filler SELECT zeroblob(3000)");
    }).toThrow("SQLITE_FULL");
    const reopened = rig.reopen();
    expect(await fits(reopened.writeFile("/c", "x"))).toBe(false);
    await reopened.rm("/a");
    await reopened.writeFile("/c", "x");
    expect(Object.keys(await contentsOf(reopened))).toEqual(["/b", "/c"]);
  }));

describe.each(["storage", "bare sql"])("under limits.maxDatabaseBytes, on %s", (host) => {
  const maxDatabaseBytes = 900_000;
  const options = { host, r2: false, limits: { maxDatabaseBytes }, history: HISTORIES["versions and trash"] };

  test("random calls lose nothing, and the database stays below the limit", () =>
    withWorkspace(options, async (ws, { sql }) => {
      const sizes = [];
      ws.watch(() => sizes.push(sql.databaseSize));
      await expectNothingLost(ws, 7);
      expect(Math.max(...sizes)).toBeLessThan(maxDatabaseBytes);
      expect(Math.max(...sizes)).toBeGreaterThan(0.8 * maxDatabaseBytes);
    }));

  test("every way to grow is refused once the host's own tables have taken the room", () =>
    withWorkspace(options, async (ws, { sql }) => {
      await ws.batch(["/d/a", "/d/b"].map((path) => ({ op: "write", path, content: "x".repeat(9000) })));
      sql.exec("CREATE TABLE own AS SELECT zeroblob(900000)");
      const calls = [
        () => ws.writeFile("/new", "x"),
        () => ws.appendFile("/d/a", "x"),
        () => ws.writeFileStream("/new", new Response(new Uint8Array(9 * MiB)).body),
        () => ws.mkdir("/new"),
        () => ws.cp("/d", "/new", { recursive: true }),
        () => ws.snapshots.create("new"),
        () => ws.locks.acquire("/new"),
        () => ws.state.set("new", 1),
      ];
      for (const call of calls)
        await expect(call()).rejects.toThrow("ENOSPC: the database would exceed its limit of 900,000");
      await ws.rm("/d", { recursive: true });
      await ws.trash.empty();
    }));
});

test("limits.maxDatabaseBytes is refused on a host that cannot say how large its database is", () =>
  withWorkspace({ host: "tagged template", limits: { maxDatabaseBytes: MiB } }, (ws) =>
    expect(ws.writeFile("/a", "x")).rejects.toThrow("needs a host whose sql has databaseSize"),
  ));

describe("the reserve is whole again before anything grows", () => {
  const FULL = { match: /^INSERT INTO "[^"]*journal/, message: "SQLITE_FULL" };
  const reserveOf = ({ sql }) => sql.exec(`SELECT count(*) AS n FROM ${table("reserve")}`).one().n;

  test("after a refill that was rolled back", () =>
    withWorkspace({ r2: false }, async (ws, rig) => {
      await ws.mkdir("/d");
      rig.meter.fail(FULL);
      await ws.rm("/d");
      expect(reserveOf(rig)).toBe(1);
      rig.meter.fail(FULL);
      expect(await fits(ws.batch(["/a", "/b"].map((path) => ({ op: "mkdir", path }))))).toBe(false);
      await ws.writeFile("/c", "x");
      expect(reserveOf(rig)).toBe(2);
    }));

  test("after a removal that found it spent already", () =>
    withWorkspace({ r2: false }, async (ws, rig) => {
      await ws.batch(["/a", "/b"].map((path) => ({ op: "mkdir", path })));
      rig.meter.fail({ ...FULL, times: 2 });
      await ws.rm("/a");
      rig.meter.fail(FULL);
      await ws.rm("/b");
      expect(reserveOf(rig)).toBe(0);
      await ws.writeFile("/c", "x");
      expect(reserveOf(rig)).toBe(2);
    }));
});
