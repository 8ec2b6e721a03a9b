import { expect, test, vi } from "vitest";
import { KiB, MiB } from "../../src/fs/limits.ts";
import { expectSound, table } from "../support/every-step.ts";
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
      Array.from({ length: 2200 }, (_, i) => ({ op: "rm", path: `/${name.repeat(4000)}${i}`, force: true }));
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
