import { env } from "cloudflare:workers";
import { createHash } from "node:crypto";
import { crc32 } from "node:zlib";
import { Workspace as Shell } from "@cloudflare/shell";
import { expect, test } from "vitest";
import { backup, restoreBackup } from "../../src/backup/index.ts";
import { BACKED_UP } from "../../src/backup/tables.ts";
import { formatHeader, parseHeader } from "../../src/formats/backup/tar-header.ts";
import { MiB } from "../../src/fs/limits.ts";
import { mount } from "../../src/index.ts";
import { SUPPORT_TABLES, TABLES } from "../../src/store/sql/tables.ts";
import { expectSound, table } from "../support/every-step.ts";
import { fits } from "../support/full-database.ts";
import { sh } from "../support/programs.ts";
import { withWorkspace } from "../support/workspace.ts";
import { everythingIn, furnish, HISTORY, noise } from "./observe.ts";
import { backupBytes, bytesOf, streamOfBytes } from "./streams.ts";

const OPTIONS = { history: HISTORY, inlineThreshold: 1000 };
const count = (rig, name) => rig.sql.exec(`SELECT count(*) AS n FROM ${table(name)}`).one().n;

/** Rows that take more than the memory that a backup keeps them in, even compressed. */
async function addBulkyState(ws) {
  for (let i = 0; i < 12; i++) await ws.state.set(`bulk ${i}`, noise(240_000, i + 1).toBase64());
}

test("real tar lists and extracts a backup, and sha256sum agrees with its checksums", () =>
  withWorkspace(OPTIONS, async (ws) => {
    await furnish(ws);
    const bytes = await backupBytes(ws);
    const names = (await sh("tar -tf input 2>&1", bytes)).toString().trim().split("\n");
    expect(names.slice(0, 2)).toEqual(["manifest.json", "manifest.sha256"]);
    expect(names.at(-1)).toBe("backup.sha256");
    expect(names.filter((name) => !/^content\/\d+$|^\w+\/000001\.jsonl$/.test(name))).toHaveLength(3);
    expect(JSON.parse(await sh("tar -xf input; cat manifest.json", bytes))).toMatchObject({
      format: "durable-workspace-backup",
      version: 1,
      files: 4,
    });
    const script = `tar -xf input
      [ "$(head -c -2048 input | sha256sum)" = "$(cat backup.sha256)  -" ]
      [ "$(sha256sum < manifest.json)" = "$(cat manifest.sha256)  -" ]
      sha256sum content/*`;
    const large = createHash("sha256").update(noise(1500)).digest("hex");
    // Two files, a snapshot, a version and a fork all use it.
    expect((await sh(script, bytes)).toString().split(large)).toHaveLength(2);
  }));

test("real tar reads the size of a member that is too large for octal", async () => {
  const header = { name: "content/1", size: 9 * 2 ** 30 + 1, time: 1 };
  expect(parseHeader(formatHeader(header))).toEqual(header);
  expect((await sh("tar -tvf input || true", formatHeader(header))).toString()).toContain(` ${header.size} `);
});

test("every table and column of the schema is backed up, or is known to need no backup", () =>
  withWorkspace(async (ws, rig) => {
    await ws.writeFile("/a", "");
    const notKept = ["blobs", "shares", "loose", "locks", "meta", "reserve", "pending"];
    expect([...Object.keys(BACKED_UP), ...notKept].sort()).toEqual(
      Object.keys({ ...TABLES, ...SUPPORT_TABLES }).sort(),
    );
    for (const [name, { columns }] of Object.entries(BACKED_UP)) {
      const stored = rig.sql.exec(`SELECT * FROM ${table(name)}`).columnNames.filter((column) => column !== "clock");
      expect(Object.keys(columns), name).toEqual(stored);
    }
  }));

test("R2 takes the stream as it is, and its object restores", () =>
  withWorkspace(OPTIONS, async (ws, rig) => {
    await furnish(ws);
    const [key, stream] = [`saved/${rig.name}`, await backup(ws)];
    expect((await env.FILES.put(key, stream)).size).toBe(stream.size);
    const copy = rig.open({ namespace: "copy" });
    await restoreBackup(copy, (await env.FILES.get(key)).body);
    expect(await everythingIn(copy)).toEqual(await everythingIn(ws));
    // Having been read to its end, it holds nothing.
    await ws.writeFile("/new", "x");
    await ws.forks.delete("draft");
    await ws.trash.empty();
    expect(count(rig, "loose")).toBe(0);
  }));

test("a backup writes no row, and a write beside it writes no more than usual", () =>
  withWorkspace(async (ws, rig) => {
    await ws.writeFile("/a", "one");
    const usual = await rig.meter.measure(() => ws.writeFile("/b", "two"));
    let stream;
    expect((await rig.meter.measure(async () => (stream = await backup(ws)))).rowsWritten).toBe(0);
    expect((await rig.meter.measure(() => ws.writeFile("/c", "two"))).rowsWritten).toBe(usual.rowsWritten);
    expect((await rig.meter.measure(() => bytesOf(stream))).rowsWritten).toBe(0);
  }));

test("a write during a backup does not read all the garbage that the backup holds", () =>
  withWorkspace(async (ws, rig) => {
    await ws.batch(Array.from({ length: 2000 }, (_, i) => ({ op: "write", path: `/d/${i}`, content: `${i}` })));
    await ws.writeFile("/a", "one");
    const stream = await backup(ws);
    await ws.rm("/d", { recursive: true });
    expect((await rig.meter.measure(() => ws.writeFile("/a", "two"))).rowsRead).toBeLessThan(50);
    await stream.cancel();
  }));

test.each(["cancelled", "abandoned", "lost with its object"])("a stream that is %s holds nothing for ever", (how) => {
  let now = Date.now();
  return withWorkspace({ inlineThreshold: 1000, now: () => now }, async (ws, rig) => {
    await addBulkyState(ws);
    await ws.writeFile("/small", "one");
    await ws.writeFileBytes("/large", noise(300_000));
    const reader = (await backup(ws)).getReader();
    await reader.read();
    await ws.batch(["/small", "/large"].map((path) => ({ op: "rm", path })));
    await ws.maintain();
    expect([count(rig, "blobs") > 1, (await rig.objects()).length]).toEqual([true, 1]);
    expect(await ws.check({ deep: true })).toEqual({ problems: [] });

    if (how === "cancelled") await reader.cancel();
    if (how === "abandoned") now += 16 * 60_000;
    await (how === "lost with its object" ? rig.reopen() : ws).mkdir("/any write");
    expect([count(rig, "blobs"), count(rig, "loose"), await rig.objects()]).toEqual([0, 0, []]);
    if (how !== "abandoned") return;
    const readOn = async () => {
      while (!(await reader.read()).done);
    };
    await expect(readOn()).rejects.toMatchObject({ code: "ESTALE" });
  });
});

test("a reader may take as long as it likes, so long as it keeps reading, and two may overlap", () => {
  let now = Date.now();
  return withWorkspace({ inlineThreshold: 1000, now: () => now }, async (ws, rig) => {
    await ws.batch([1, 2, 3, 4].map((i) => ({ op: "write", path: `/${i}`, content: noise(70_000, i) })));
    const before = await everythingIn(ws);
    const [slow, other] = [await backup(ws), await backup(ws)];
    await ws.batch([1, 2, 3, 4].map((i) => ({ op: "rm", path: `/${i}` })));
    await other.cancel();
    const chunks = [];
    for await (const chunk of slow) {
      chunks.push(chunk);
      now += 4 * 60_000;
      await ws.maintain();
    }
    const copy = rig.open({ namespace: "copy" });
    await restoreBackup(copy, new Blob(chunks).stream());
    expect(await everythingIn(copy)).toEqual(before);
  });
});

test.each([false, true])("rows too many for memory come through, also from a full database: %s", (isFull) =>
  withWorkspace({ r2: false }, async (ws, rig) => {
    await addBulkyState(ws);
    await ws.state.set("", "語".repeat(499_990));
    await ws.state.set("-", "\\".repeat(249_990));
    await ws.batch(Array.from({ length: 600 }, (_, i) => ({ op: "write", path: `/d/${i}`, content: `${i}` })));
    await ws.cp("/d", "/e", { recursive: true });
    if (isFull) {
      rig.open({ limits: { maxDatabaseBytes: rig.sql.databaseSize } });
      expect(await fits(ws.writeFile("/more", "x"))).toBe(false);
    }
    const bytes = await backupBytes(ws);
    expect(count(rig, "loose")).toBe(0);
    const copy = rig.open({ namespace: "copy" });
    await restoreBackup(copy, streamOfBytes(bytes));
    expect(await everythingIn(copy)).toEqual(await everythingIn(ws));
    expect(await copy.check({ deep: true })).toEqual({ problems: [] });
  }),
);

test("a large file goes from R2 to SQLite and back, and its copy stays shared", () =>
  withWorkspace(async (ws, rig) => {
    await ws.writeFileBytes("/a", noise(6 * MiB));
    await ws.cp("/a", "/b");
    const [second, third] = [rig.open({ namespace: "second" }), rig.open({ namespace: "third", r2: false })];
    await restoreBackup(second, await backup(ws));
    await restoreBackup(third, await backup(second));
    const before = await ws.glob("**");
    await ws.destroy();
    expect(await rig.objects()).toHaveLength(1);
    expect(rig.sql.databaseSize).toBeLessThan(8 * MiB);
    for (const [copy, r2FileCount] of [
      [second, 2],
      [third, 0],
    ]) {
      expect(await copy.glob("**")).toEqual(before);
      expect(crc32(await copy.readFileBytes("/b"))).toBe(crc32(noise(6 * MiB)));
      expect(await copy.check()).toEqual({ problems: [] });
      expect(await copy.getWorkspaceInfo()).toMatchObject({ r2FileCount });
    }
  }));

test("forks, and those made later from a snapshot, count the files that the target keeps in R2", () =>
  withWorkspace({ r2: false }, async (ws, rig) => {
    for (const path of ["/a", "/b", "/c"]) await ws.writeFileBytes(path, noise(2000));
    await ws.snapshots.create("s");
    await ws.rm("/c");
    const fork = await ws.forks.create("f");
    await fork.rm("/a");
    for (const path of ["/d", "/e", "/f"]) await fork.cp("/b", path);
    await ws.forks.merge("f", { paths: ["/d", "/e"] });
    await fork.writeFile("/e", "small");
    const copy = rig.open({ namespace: "copy", r2: true, inlineThreshold: 1000 });
    await restoreBackup(copy, await backup(ws));
    const all = [copy, await copy.forks.open("f"), await copy.forks.create("later", { from: "s" })];
    const infos = await Promise.all(all.map((fs) => fs.getWorkspaceInfo()));
    expect(infos.map(({ r2FileCount }) => r2FileCount)).toEqual([4, 3, 3]);
  }));

test.each([100, 1000])(
  "files that @cloudflare/shell stored get content of their own, at a threshold of %i",
  (inlineThreshold) =>
    withWorkspace(async (ws, rig) => {
      const shell = new Shell({ sql: rig.state.storage.sql, r2: env.FILES, name: rig.name, inlineThreshold: 100 });
      await shell.writeFile("/big", "é".repeat(100));
      await ws.cp("/big", "/copy");
      await ws.snapshots.create("s");
      await ws.rm("/big");
      const copy = rig.open({ namespace: "copy", inlineThreshold });
      await restoreBackup(copy, await backup(ws));
      const before = await everythingIn(ws);
      await ws.dropShellData();
      await ws.destroy();
      expect(await everythingIn(copy)).toEqual(before);
      expect(await copy.check({ deep: true })).toEqual({ problems: [] });
      await copy.destroy();
      expect(await rig.objects()).toEqual([]);
    }),
);

test("an empty file that @cloudflare/shell kept in R2 comes back, in place of the imported workspace", () =>
  withWorkspace(async (ws, rig) => {
    const shell = new Shell({ sql: rig.state.storage.sql, r2: env.FILES, name: rig.name, inlineThreshold: 0 });
    await shell.writeFile("/empty", "");
    expect(await ws.getWorkspaceInfo()).toMatchObject({ r2FileCount: 1 });
    const [before, bytes] = [await everythingIn(ws), await backupBytes(ws)];
    const hint = expect.stringContaining("dropShellData() and destroy()");
    await expect(restoreBackup(ws, streamOfBytes(bytes))).rejects.toMatchObject({ code: "ENOTEMPTY", hint });
    await ws.dropShellData();
    await ws.destroy();
    await restoreBackup(ws, streamOfBytes(bytes));
    expect(await everythingIn(ws)).toEqual(before);
    await expectSound(ws, rig);
  }));

test("a large file from SQLite is moved to the target's bucket by maintain, and its snapshot sees no change", () =>
  withWorkspace({ r2: false }, async (source, rig) => {
    const bytes = noise(3.5 * MiB);
    await source.writeFileBytes("/large", bytes);
    await source.snapshots.create("s");
    const ws = rig.open({ namespace: "copy", r2: true });
    await restoreBackup(ws, await backup(source));
    await ws.maintain();
    expect([(await rig.objects()).length, await ws.snapshots.diff("s")]).toEqual([1, []]);
    expect(crc32(await ws.readFileBytes("/large"))).toBe(crc32(bytes));
    expect(await ws.check({ deep: true })).toEqual({ problems: [] });
  }));

test.each(["blob", "object"])("a damaged %s fails the stream and names its file", (kind) =>
  withWorkspace({ inlineThreshold: 1000 }, async (ws, rig) => {
    await ws.writeFileBytes("/report.bin", noise(kind === "blob" ? 10 : 2000));
    rig.sql.exec(`UPDATE ${table("blobs")} SET data = zeroblob(10)`);
    for (const key of await rig.objects()) await env.FILES.put(key, new Uint8Array(2000));
    const reader = (await backup(ws)).getReader();
    await expect(reader.read()).rejects.toMatchObject({ code: "EIO", path: "report.bin" });
    await ws.rm("/report.bin");
    await expectSound(ws, rig);
  }),
);

test("content in a bucket that is not configured fails the call, before any byte", () =>
  withWorkspace({ inlineThreshold: 1000 }, async (ws, rig) => {
    await ws.writeFileBytes("/a", noise(2000));
    await expect(backup(rig.reopen({ r2: false }))).rejects.toThrow("no bucket is configured");
  }));

test("nothing but the workspace itself can back up or restore", () =>
  withWorkspace(async (ws, rig) => {
    const bytes = await backupBytes(ws);
    await ws.snapshots.create("s");
    const empty = rig.open({ namespace: "empty" });
    const parts = [ws.view({ root: "/a" }), empty.view(), await ws.forks.create("f"), await ws.snapshots.open("s")];
    for (const part of [...parts, mount({ "/": empty }), null]) {
      await expect(backup(part)).rejects.toMatchObject({ code: "ENOTSUP" });
      await expect(restoreBackup(part, streamOfBytes(bytes))).rejects.toMatchObject({ code: "ENOTSUP" });
    }
  }));
