import { readdirSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { openWorkspace } from "../../src/node/index.ts";
import { conformanceCases } from "../../src/testing/index.ts";
import { tempDir } from "../support/temp-dir.ts";

describe.each([
  ["in memory", () => openWorkspace(":memory:")],
  ["in a folder", () => openWorkspace(tempDir())],
])("%s", (_, open) => {
  for (const { name, run } of conformanceCases()) {
    test(name, async () => {
      const ws = open();
      await run(ws);
      expect(await ws.check({ deep: true })).toEqual({ problems: [] });
      ws.close();
    });
  }
});

test("a folder keeps files, large ones and history from one opening to the next", async () => {
  const dir = tempDir();
  const objects = () =>
    readdirSync(`${dir}/objects`, { recursive: true, withFileTypes: true }).filter((e) => e.isFile());
  const large = Buffer.alloc(11_000_000, "0123456");
  const first = openWorkspace(dir);
  await first.writeFileStream("/large", new Response(large).body);
  await first.snapshots.create("kept");
  await first.writeFile("/large", "small");
  first.close();
  expect(first.close).not.toThrow();
  await expect(first.readFile("/large")).rejects.toMatchObject({ code: "EIO" });

  const second = openWorkspace(dir);
  expect([await second.readFile("/large"), objects().length]).toEqual(["small", 1]);
  expect(large.equals(await (await second.snapshots.open("kept")).readFileBytes("/large"))).toBe(true);
  await second.snapshots.delete("kept");
  expect(objects()).toEqual([]);
  second.close();
});

test("a read gives bytes of its own, and a write keeps no hold on the caller's Buffer", async () => {
  const ws = openWorkspace(":memory:");
  const pooled = Buffer.from("abc");
  const writing = ws.writeFileBytes("/a", pooled);
  pooled.fill(0);
  await writing;
  (await ws.readFileBytes("/a")).fill(0);
  expect(await ws.readFile("/a")).toBe("abc");
});
