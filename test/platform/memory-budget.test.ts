import { expect, test, vi } from "vitest";
import { KiB, MiB } from "../../src/fs/limits.ts";
import { Lease } from "../../src/platform/memory-budget.ts";
import { expectSound, table } from "../support/every-step.ts";
import { override } from "../support/limited-storage.ts";
import { withWorkspace } from "../support/workspace.ts";

/** Bytes that differ from place to place, so that a piece out of order shows. */
const patterned = (size) => new Uint8Array(Uint32Array.from({ length: size / 4 }, (_, i) => i).buffer);
const sha256 = async (bytes) => Buffer.from(await crypto.subtle.digest("SHA-256", bytes)).toString("hex");

/** Gives `at` bytes, then nothing until `resume`. */
function stalling(bytes, at) {
  const [stalled, resumed] = [Promise.withResolvers(), Promise.withResolvers()];
  async function* chunks() {
    yield bytes.slice(0, at);
    stalled.resolve();
    await resumed.promise;
    yield bytes.slice(at);
  }
  return { stream: ReadableStream.from(chunks()), stalled: stalled.promise, resume: resumed.resolve };
}

test("stalled uploads block no other, move their bytes out of memory, and arrive whole", () =>
  withWorkspace(async (ws, rig) => {
    const [bytes, at] = [patterned(6 * MiB), 4 * MiB + 100 * KiB];
    const uploads = Array.from({ length: 6 }, (_, i) => {
      const source = stalling(bytes, at);
      return { ...source, done: ws.writeFileStream(`/${i}`, source.stream) };
    });
    await Promise.all(uploads.map(({ stalled }) => stalled));
    await ws.writeFileStream("/other", new Response(bytes).body);
    const stored = () => rig.sql.exec(`SELECT total(length(data)) AS n FROM ${table("blobs")}`).one().n;
    await vi.waitFor(() => expect(stored()).toBe(uploads.length * at), { timeout: 30_000, interval: 200 });

    for (const { resume } of uploads) resume();
    await Promise.all(uploads.map(({ done }) => done));
    for (const { path } of await ws.readDir("/")) expect(await ws.checksum(path)).toBe(await sha256(bytes));
    expect(stored()).toBe(0);
    await expectSound(ws, rig);
  }));

test("a stalled batch gives way to one that needs its memory, and changes nothing", () =>
  withWorkspace(async (ws) => {
    const heavy = (name) =>
      Array.from({ length: 2500 }, (_, i) => ({ op: "rm", path: `/${name.repeat(4000)}${i}`, force: true }));
    const [stalled, resumed] = [Promise.withResolvers(), Promise.withResolvers()];
    async function* stallingOps() {
      yield { op: "write", path: "/stalled", content: "x" };
      yield* heavy("a");
      stalled.resolve();
      await resumed.promise;
    }
    const first = ws.batch(stallingOps());
    await stalled.promise;
    await ws.writeFile("/small", "x");
    const later = vi.spyOn(Date, "now").mockReturnValue(Date.now() + 11_000);
    await ws.batch([...heavy("b"), { op: "write", path: "/second", content: "x" }]).finally(() => later.mockRestore());
    resumed.resolve();
    await expect(first).rejects.toThrow("EBUSY: the write stalled");
    expect((await ws.readDir("/")).map(({ name }) => name)).toEqual(["second", "small"]);
  }));

/** Runs `body` with a function that moves the clock on, and one that makes a lease which records its revocation. */
async function withLeases(body) {
  let now = Date.now();
  const clock = vi.spyOn(Date, "now").mockImplementation(() => now);
  const made = [];
  const lease = () => made[made.push(new Lease(vi.fn())) - 1];
  try {
    await body(lease, (ms) => {
      now += ms;
    });
  } finally {
    clock.mockRestore();
    for (const each of made) each.release();
  }
}

test("a trickle does not keep a large lease, and real progress does", () =>
  withLeases(async (lease, pass) => {
    const [working, trickling] = [lease(), lease()];
    for (const each of [working, trickling]) await each.require(20 * MiB);
    pass(11_000);
    working.advance(MiB);
    trickling.advance(100 * KiB);
    expect(lease().require(20 * MiB)).toBeUndefined();
    expect([working.onRevoke.mock.calls.length, trickling.onRevoke.mock.calls.length]).toEqual([0, 1]);
  }));

test("a slow write is not failed to spare another some work, but a dead one's buffers come back", () =>
  withLeases((lease, pass) => {
    const slow = lease();
    while (slow.tryBuffer(MiB));
    pass(60_000);
    expect(lease().tryBuffer(MiB)).toBe(false);
    pass(3_600_000);
    expect(lease().tryBuffer(MiB)).toBe(true);
  }));

test("four parts go to R2 at a time, and the next when one of them is done", () =>
  withLeases(async (lease) => {
    const sending = Array.from({ length: 4 }, lease);
    for (const each of sending) await each.requireForUpload(5 * MiB);
    const next = lease().requireForUpload(5 * MiB);
    expect(await Promise.race([next, scheduler.wait(50).then(() => "waiting")])).toBe("waiting");
    sending[0].release();
    await next;
  }));

test("writes commit in the order of their calls while others hold every buffer", () =>
  withLeases((lease) =>
    withWorkspace(async (ws) => {
      const other = lease();
      while (other.tryBuffer(64 * KiB));
      await Promise.all([ws.writeFile("/a", "x".repeat(MiB)), ws.writeFile("/a", "last")]);
      expect((await ws.stat("/a")).size).toBe(4);
    }),
  ));

test("a stream that is committed is no longer taken for stalled, however long its move to R2 takes", () =>
  withWorkspace(async (_, rig) => {
    const slowPut = () => scheduler.wait(4500).then(() => Promise.reject(new Error("Access denied. (10003)")));
    const r2 = override(rig.bucket, { put: slowPut });
    const ws = rig.reopen({ r2, inlineThreshold: 300 * KiB });
    const bytes = patterned(400 * KiB);
    await ws.writeFileBytes("/log", bytes.slice(0, 200 * KiB));
    await ws.batch([{ op: "append", path: "/log", content: new Response(bytes.slice(200 * KiB)).body }]);
    expect(await ws.check()).toEqual({ problems: [] });
    const healed = rig.reopen({ inlineThreshold: 300 * KiB });
    await healed.maintain();
    expect(await healed.checksum("/log")).toBe(await sha256(bytes));
  }));

test("a batch that stalls as the first call on a workspace still arrives", () =>
  withWorkspace(async (ws, { sql }) => {
    async function* ops() {
      for (let i = 0; i < 10; i++) yield { op: "write", path: `/${i}`, content: "x".repeat(10_000) };
      await vi.waitFor(() => expect(sql.exec(`SELECT id FROM ${table("blobs")}`).toArray()).toHaveLength(10), 30_000);
    }
    await ws.batch(ops());
    expect(await ws.readFile("/9")).toHaveLength(10_000);
    expect(await ws.check({ deep: true })).toEqual({ problems: [] });
  }));
