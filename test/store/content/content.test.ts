import { env } from "cloudflare:workers";
import { describe, expect, it } from "vitest";
import { withWorkspace } from "../../support/workspace.ts";

const MiB = 1024 * 1024;
const noise = (size) => Uint8Array.from({ length: size }, (_, i) => (i * 7 + (i >> 11)) & 255);
const same = (a, b) => Buffer.from(a).equals(b);
const blobBytes = (sql) => sql.exec(`SELECT total(length(data)) AS n FROM "cf_workspace_default:blobs"`).toArray()[0].n;

function unknownLength(size, chunk = noise(64 * 1024)) {
  let sent = 0;
  return new ReadableStream({
    pull(controller) {
      if (sent >= size) return controller.close();
      controller.enqueue(chunk.slice(0, size - sent));
      sent += chunk.length;
    },
  });
}

describe("where content lives", () => {
  it("is SQLite below 1,500,000 bytes and R2 from there up, written whole or streamed", () =>
    withWorkspace(async (ws, { objects, name }) => {
      await ws.writeFileBytes("/a", new Uint8Array(1_499_999));
      await ws.writeFileStream("/b", unknownLength(1_499_999));
      expect(await objects()).toEqual([]);
      await ws.writeFileBytes("/c", new Uint8Array(1_500_000));
      await ws.writeFileStream("/d", unknownLength(1_500_000));
      await ws.writeFile("/e", "あ".repeat(500_000));
      expect((await objects()).map((key) => key.startsWith(`${name}/default/`))).toEqual([true, true, true]);
      expect((await ws.getWorkspaceInfo()).r2FileCount).toBe(3);
    }));

  it("is SQLite for 3 MiB and for 12 MiB without a bucket", () =>
    withWorkspace({ r2: false }, async (ws) => {
      const bytes = noise(3 * MiB);
      await ws.writeFileBytes("/a", bytes);
      await ws.writeFileStream("/b", unknownLength(12 * MiB));
      expect(same(await ws.readFileBytes("/a"), bytes)).toBe(true);
      expect((await ws.readFileBytes("/b")).length).toBe(12 * MiB);
      expect(await ws.check({ deep: true })).toEqual({ problems: [] });
    }));

  it.each([true, false])("follows a log that grows past 2 MB by appends (R2: %s)", (r2) =>
    withWorkspace({ r2 }, async (ws, { sql }) => {
      const lines = Array.from({ length: 250 }, (_, i) => `${i}\n`.padStart(10_000, "."));
      for (const line of lines) await ws.appendFile("/log", line);
      expect((await ws.readFile("/log")) === lines.join("")).toBe(true);
      expect((await ws.getWorkspaceInfo()).r2FileCount).toBe(r2 ? 1 : 0);
      expect(blobBytes(sql)).toBe(r2 ? 1_000_000 : 2_500_000);
    }),
  );

  it("keeps a long log in few objects", () =>
    withWorkspace({ inlineThreshold: 10 }, async (ws, { objects }) => {
      for (let i = 0; i < 40; i++) await ws.appendFile("/log", `${i}`.padStart(10));
      expect((await objects()).length).toBeLessThan(16);
      expect(await ws.readFile("/log")).toBe(Array.from({ length: 40 }, (_, i) => `${i}`.padStart(10)).join(""));
    }));

  it("follows a threshold larger than an upload part", () =>
    withWorkspace({ inlineThreshold: 6 * MiB }, async (ws, { objects, sql }) => {
      await ws.writeFileStream("/a", unknownLength(6 * MiB));
      expect([(await objects()).length, blobBytes(sql)]).toEqual([1, 0]);
    }));

  it("sends a 16 MiB stream of unknown length in parts before it ends", () =>
    withWorkspace(async (ws, { meter }) => {
      const partsAtEnd = [];
      const watched = new TransformStream({ flush: () => void partsAtEnd.push(meter.counts.r2.uploadPart) });
      await ws.writeFileStream("/big", unknownLength(16 * MiB).pipeThrough(watched));
      expect(partsAtEnd[0]).toBeGreaterThanOrEqual(2);
      expect((await ws.stat("/big")).size).toBe(16 * MiB);
    }));

  it("streams 33 MiB through a stub, and will not hold it in memory", async () => {
    const name = crypto.randomUUID();
    const stub = env.AGENT.getByName(name);
    await stub.upload("/big", new Response(new Uint8Array(33 * MiB)).body);
    expect((await new Response(await stub.download("/big")).arrayBuffer()).byteLength).toBe(33 * MiB);
    await withWorkspace({ name, host: "agent" }, async (ws) => {
      await expect(ws.readFileBytes("/big")).rejects.toMatchObject({
        code: "EFBIG",
        hint: expect.stringContaining("Stream"),
      });
      expect((await ws.readFileBytes("/big", { offset: 32 * MiB })).length).toBe(MiB);
    });
  });

  it.each(["gone", "short", "altered"])("is EIO when the object is %s", (damage) =>
    withWorkspace({ inlineThreshold: 4 }, async (ws, { objects }) => {
      await ws.writeFile("/a", "precious");
      const [key] = await objects();
      await (damage === "gone" ? env.FILES.delete(key) : env.FILES.put(key, damage === "short" ? "pre" : "PRECIOUS"));
      await expect(ws.readFile("/a")).rejects.toMatchObject({ code: "EIO", path: "/a" });
      await expect(ws.readFileStream("/a")).rejects.toMatchObject({ code: "EIO", path: "/a" });
      expect((await ws.search("precious")).skipped).toEqual([{ path: "/a", reason: "unreadable" }]);
    }),
  );

  it.each([1_500_000, 100])("lands parallel appends whole (threshold %d)", (inlineThreshold) =>
    withWorkspace({ inlineThreshold }, async (ws) => {
      await ws.writeFile("/log", `${"-".repeat(200)}\n`);
      const lines = Array.from({ length: 40 }, (_, i) => `${i}:`.repeat(i + 1));
      await Promise.all(lines.map((line) => ws.appendFile("/log", `${line}\n`)));
      expect((await ws.readFile("/log")).split("\n").slice(1, -1).sort()).toEqual(lines.sort());
    }),
  );

  it("does not see a buffer change after the call", () =>
    withWorkspace({ inlineThreshold: 2 }, async (ws) => {
      const bytes = new Uint8Array([1, 2, 3]);
      const writing = ws.writeFileBytes("/a", bytes);
      bytes.fill(0);
      await writing;
      expect([...(await ws.readFileBytes("/a"))]).toEqual([1, 2, 3]);
    }));
});

describe("unused content", () => {
  it("goes unasked after 100 overwrites and a delete", () =>
    withWorkspace({ inlineThreshold: 1000 }, async (ws, { objects, sql }) => {
      for (let i = 0; i < 100; i++) await ws.writeFile("/a", `${i}`.repeat(i % 2 ? 1000 : 100));
      await ws.deleteFile("/a");
      expect([await objects(), blobBytes(sql)]).toEqual([[], 0]);
    }));

  it("goes unasked after 10,000 files are created and deleted, and the journal stays bounded", () =>
    withWorkspace(async (ws, { sql }) => {
      const rows = (table) => sql.exec(`SELECT count(*) AS n FROM "cf_workspace_default:${table}"`).toArray()[0].n;
      for (let i = 0; i < 10_050; i++) await ws.writeFile(`/d/${i}`, "x");
      await ws.rm("/d", { recursive: true });
      expect(["entries", "blobs", "shares", "loose", "journal"].map(rows)).toEqual([1, 0, 0, 0, 10_000]);
    }));

  it("stays in R2 for retainDeletedMs", () => {
    let time = 0;
    return withWorkspace({ inlineThreshold: 1, retainDeletedMs: 1000, now: () => time }, async (ws, { objects }) => {
      await ws.writeFile("/a", "old");
      await ws.rm("/a");
      time = 999;
      await ws.maintain();
      expect(await objects()).toHaveLength(1);
      time = 1000;
      await ws.mkdir("/anything");
      expect(await objects()).toEqual([]);
    });
  });
});

it.each(["storage", "bare sql"])("reuses a blob's row only when nothing else needs its bytes (%s)", (host) =>
  withWorkspace({ host, r2: false, history: { versions: "/versioned" } }, async (ws) => {
    const large = "a".repeat(3_000_000);
    for (const path of ["/copied", "/versioned", "/refused", "/same batch"]) await ws.writeFile(path, "old");
    await ws.writeFile("/streamed", large);
    await ws.cp("/copied", "/copy");
    const stream = await ws.readFileStream("/streamed");
    for (const path of ["/copied", "/versioned"]) await ws.writeFile(path, "new");
    await ws.writeFile("/streamed", "b".repeat(3_000_000));
    const write = (path) => ({ op: "write", path, content: "new" });
    await ws.batch([{ op: "cp", src: "/same batch", dest: "/its copy" }, write("/same batch")]);
    await expect(ws.batch([write("/refused"), { op: "rm", path: "/none" }])).rejects.toThrow("ENOENT");
    await ws.snapshots.create("then");
    await ws.writeFile("/refused", "new");

    const [, earlier] = await ws.history.list("/versioned");
    expect((await new Response(stream).text()) === large).toBe(true);
    expect([
      await ws.readFile("/copy"),
      await ws.readFile("/its copy"),
      await (await ws.snapshots.open("then")).readFile("/refused"),
      new TextDecoder().decode(await ws.history.read("/versioned", earlier.version)),
    ]).toEqual(["old", "old", "old", "old"]);
    await ws.maintain();
    expect(await ws.check({ deep: true })).toEqual({ problems: [] });
  }),
);
