import { runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { expect, test } from "vitest";
import { limitedBucket } from "./limited-bucket.ts";
import { limitedStorage } from "./limited-storage.ts";
import { Meter } from "./meter.ts";

const withTable = (body) =>
  runInDurableObject(env.OBJECT.getByName(crypto.randomUUID()), (_, state) => {
    const meter = new Meter();
    const { sql } = limitedStorage(state.storage, meter);
    sql.exec("CREATE TABLE t (v)");
    return body(sql, meter);
  });

test("a value over 2,000,000 bytes is refused, going in or coming out", () =>
  withTable((sql, meter) => {
    sql.exec("INSERT INTO t VALUES (?)", new Uint8Array(2_000_000));
    expect(() => sql.exec("INSERT INTO t VALUES (?)", "é".repeat(1_000_001))).toThrow("Production limit");
    expect(() => sql.exec("SELECT zeroblob(2000001)")).toThrow("Production limit");
    expect(meter.violations).toHaveLength(2);
  }));

test("statements and rows are counted", () =>
  withTable(async (sql, meter) => {
    expect(await meter.measure(() => sql.exec("INSERT INTO t VALUES (1), (2)"))).toMatchObject({ rowsWritten: 2 });
    expect(await meter.measure(() => sql.exec("SELECT v FROM t"))).toMatchObject({ statements: 1, rowsRead: 2 });
    expect([...sql.exec("SELECT v FROM t").raw()]).toEqual([[1], [2]]);
  }));

test.each([
  ["before", [1, 3]],
  ["after", [1, 2, 3]],
])("the chosen step fails %s it takes effect", (when, kept) =>
  withTable((sql, meter) => {
    meter.fail({ at: 2, when });
    sql.exec("INSERT INTO t VALUES (1)");
    expect(() => sql.exec("INSERT INTO t VALUES (2)")).toThrow("injected");
    sql.exec("INSERT INTO t VALUES (3)");
    expect(sql.exec("SELECT v FROM t").toArray()).toEqual(kept.map((v) => ({ v })));
  }),
);

test("the bucket refuses a quick second write and a long delete, and lists in short pages", async () => {
  const bucket = limitedBucket(env.FILES, new Meter());
  const prefix = crypto.randomUUID();
  await Promise.all(Array.from({ length: 26 }, (_, i) => bucket.put(`${prefix}/${i}`, "x")));
  await bucket.put(prefix, "x");
  await expect(bucket.put(prefix, "y")).rejects.toThrow("(10058)");
  await expect(bucket.delete(Array(1001).fill(prefix))).rejects.toThrow("Production limit");
  expect((await bucket.list({ prefix })).truncated).toBe(true);
});

test("the Worker Loader runs code", async () => {
  const worker = env.LOADER.get(crypto.randomUUID(), () => ({
    compatibilityDate: "2026-08-01",
    mainModule: "main.js",
    modules: { "main.js": "export default { fetch: () => new Response(String(6 * 7)) }" },
    globalOutbound: null,
  }));
  expect(await (await worker.getEntrypoint().fetch("http://localhost/")).text()).toBe("42");
});
