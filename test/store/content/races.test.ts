import { crc32 } from "node:zlib";
import { describe, expect, test } from "vitest";
import { MiB } from "../../../src/fs/limits.ts";
import { DAY, expectSound } from "../../support/every-step.ts";
import { override } from "../../support/limited-storage.ts";
import { withWorkspace } from "../../support/workspace.ts";

const R2 = { inlineThreshold: 100 };
const large = (letter) => letter.repeat(150);

/** A bucket whose first call of `method` waits, before or after it takes effect, until `resume`. */
function pausing(bucket, method, when = "before") {
  const [reached, resumed] = [Promise.withResolvers(), Promise.withResolvers()];
  let isFirst = true;
  async function call(...args) {
    if (!isFirst) return bucket[method](...args);
    isFirst = false;
    const result = when === "after" && (await bucket[method](...args));
    reached.resolve();
    await resumed.promise;
    return when === "after" ? result : bucket[method](...args);
  }
  return { r2: override(bucket, { [method]: call }), reached: reached.promise, resume: resumed.resolve };
}

describe.each([
  ["an overwrite", (ws) => ws.writeFile("/f", large("n"))],
  ["a delete", (ws) => ws.rm("/f")],
  ["a move over the file", (ws) => ws.writeFile("/g", "g").then(() => ws.mv("/g", "/f"))],
  ["appends that merge", (ws) => Promise.all(Array.from({ length: 40 }, () => ws.appendFile("/f", "more")))],
])("during %s and a clean-up", (_, disturb) => {
  test("a stream from SQLite gives the version it began with", () =>
    withWorkspace({ r2: false }, async (ws, rig) => {
      const old = `${"o".repeat(2 * MiB)}tail`;
      await ws.writeFile("/f", old);
      const stream = await ws.readFileStream("/f");
      await disturb(ws);
      await ws.maintain();
      expect(crc32(await new Response(stream).text())).toBe(crc32(old));
      await expectSound(ws, rig);
    }));

  test("a read from R2 gives the version it began with", () =>
    withWorkspace(R2, async (_, rig) => {
      const { r2, reached, resume } = pausing(rig.bucket, "get");
      const ws = rig.reopen({ r2 });
      for (const piece of [large("a"), large("b"), "tail"]) await ws.appendFile("/f", piece);
      const reading = ws.readFile("/f");
      await reached;
      await disturb(ws);
      await ws.maintain();
      resume();
      expect(await reading).toBe(`${large("a")}${large("b")}tail`);
      await expectSound(ws, rig);
    }));
});

test("a stream left idle while its file is replaced fails rather than mix versions", () => {
  let now = Date.now();
  return withWorkspace({ r2: false, now: () => now }, async (ws, rig) => {
    await ws.writeFile("/f", "o".repeat(3 * MiB));
    const stream = await ws.readFileStream("/f");
    now += DAY;
    await ws.maintain();
    await ws.writeFile("/f", "n".repeat(3 * MiB));
    await expect(new Response(stream).text().then(crc32)).rejects.toThrow("EIO");
    await expectSound(ws, rig);
  });
});

test("parallel appends across the threshold all land, whole and once", () =>
  withWorkspace(R2, async (ws, rig) => {
    const lines = (writer) => Array.from({ length: 20 }, (_, i) => `${writer}${i}`.padEnd(i % 3 ? 30 : 120, "."));
    const writers = ["a", "b", "c", "d"];
    await Promise.all(
      writers.map(async (writer) => {
        for (const line of lines(writer)) await ws.appendFile("/log", `${line}\n`);
      }),
    );
    await expectSound(ws, rig);
    const log = (await ws.readFile("/log")).split("\n");
    expect(log).toHaveLength(81);
    for (const writer of writers) expect(log.filter((line) => line[0] === writer)).toEqual(lines(writer));
  }));

const GROWN = "o".repeat(90) + "n".repeat(20);

test.each([
  ["a move", (ws) => ws.mv("/f", "/d/g"), { "/f": null, "/d/g": GROWN }],
  ["a copy", (ws) => ws.cp("/f", "/g"), { "/f": GROWN, "/g": GROWN }],
  ["an overwrite", (ws) => ws.writeFile("/f", "new"), { "/f": "new" }],
  ["a delete", (ws) => ws.rm("/f"), { "/f": null }],
  ["an append", (ws) => ws.appendFile("/f", "!"), { "/f": `${GROWN}!` }],
  ["maintain", (ws) => ws.maintain(), { "/f": GROWN }],
])("%s during a file's move to R2 is respected", (_, disturb, files) =>
  withWorkspace(R2, async (_, rig) => {
    const { r2, reached, resume } = pausing(rig.bucket, "put", "after");
    const ws = rig.reopen({ r2 });
    await ws.writeFile("/f", GROWN.slice(0, 90));
    const appending = ws.appendFile("/f", GROWN.slice(90));
    await reached;
    await disturb(ws);
    resume();
    await appending;
    await expectSound(ws, rig);
    for (const [path, text] of Object.entries(files)) expect(await ws.readFile(path)).toBe(text);
  }),
);

test.each(["before", "after"])("maintain spares an upload that stalls for days %s its put", (when) =>
  withWorkspace(R2, async (_, rig) => {
    let now = Date.now();
    const { r2, reached, resume } = pausing(rig.bucket, "put", when);
    const ws = rig.reopen({ r2, now: () => now });
    const writing = ws.writeFile("/f", large("n"));
    await reached;
    now += 2 * DAY;
    await ws.maintain();
    resume();
    await writing;
    expect(await ws.readFile("/f")).toBe(large("n"));
    await expectSound(ws, rig);
  }),
);

test("maintain spares a file that is written while it lists the bucket", () =>
  withWorkspace(R2, async (_, rig) => {
    const { r2, reached, resume } = pausing(rig.bucket, "list");
    const ws = rig.reopen({ r2 });
    const maintaining = ws.maintain();
    await reached;
    await ws.writeFile("/f", large("n"));
    resume();
    await maintaining;
    expect(await ws.readFile("/f")).toBe(large("n"));
  }));

test.each([
  ["destroy", (ws) => ws.destroy()],
  ["deleteAll", (_, rig) => rig.state.storage.deleteAll()],
])("an upload that lands after %s is refused and deleted", (_, wipe) =>
  withWorkspace(R2, async (_, rig) => {
    const { r2, reached, resume } = pausing(rig.bucket, "put");
    const ws = rig.reopen({ r2 });
    const writing = ws.writeFile("/f", large("n"));
    await reached;
    await wipe(ws, rig);
    resume();
    await expect(writing).rejects.toMatchObject({ code: "EIO" });
    expect(await ws.exists("/f")).toBe(false);
    expect(await rig.objects()).toEqual([]);
    await expectSound(ws, rig);
  }),
);

test("a cached directory is copied and removed whole, though UTF-16 and UTF-8 order its names differently", () =>
  withWorkspace(async (ws, rig) => {
    for (const name of ["a", "～", "😀"]) await ws.writeFile(`/d/${name}`, name);
    await ws.cp("/d", "/e", { recursive: true });
    await ws.rm("/d", { recursive: true });
    expect(await ws.readDir("/e")).toHaveLength(3);
    await expectSound(ws, rig);
  }));
