import { beforeEach, describe, expect, inject, test } from "vitest";
import { createArchive, extractArchive } from "../../src/formats/archive/index.ts";
import { mount } from "../../src/index.ts";
import { clamav } from "../../src/media/index.ts";
import { createFileRoutes } from "../../src/web/http/index.ts";
import { needs } from "../support/needs.ts";
import { withWorkspace } from "../support/workspace.ts";

const clamd = inject("clamd");

describe("real clamd", () => {
  beforeEach(() => needs("clamd"));
  const scanned = (body) => withWorkspace({ scanner: clamav(clamd) }, body);

  // The second size is that of a multipart upload.
  test.each([0, 6_000_000])("rejects the marker after %d bytes on every path, and nothing stays stored", (size) =>
    scanned(async (ws, { open, objects, sql }) => {
      const infected = `${"x".repeat(size)}${clamd.marker}`;
      const outside = open({ namespace: "outside", scanner: undefined, r2: false });
      await outside.writeFile("/src/clean.txt", "clean");
      await outside.writeFile("/src/infected.txt", infected);
      await createArchive(outside, "/a.zip", ["/src"]);
      await ws.writeFile("/a", "clean");

      const attempts = [
        () => ws.writeFile("/a", infected),
        () => ws.writeFileStream("/a", new Response(infected).body),
        () => ws.appendFile("/a", infected),
        () => extractArchive(mount({ "/": ws, "/outside": outside }), "/outside/a.zip", "/unpacked"),
      ];
      for (const attempt of attempts) await expect(attempt()).rejects.toThrow(/^EACCES.*Test\.Marker.* found/);
      const upload = new Request("http://host/workspace/v1/files/a", { method: "PUT", body: infected });
      const response = await createFileRoutes({ open: () => ws })(upload);
      expect([response.status, await response.text()]).toEqual([403, expect.stringContaining("Test.Marker")]);

      expect([(await ws.glob("**")).length, await ws.readFile("/a"), await objects()]).toEqual([1, "clean", []]);
      expect(sql.exec('SELECT sum(length(data)) AS n FROM "cf_workspace_default:blobs"').one().n).toBe(5);
      expect(await ws.check({ deep: true })).toEqual({ problems: [] });
    }),
  );

  test("admits an empty file and a large clean one, and rejects one that is too large to scan", () =>
    scanned(async (ws) => {
      await ws.writeFile("/empty", "");
      await ws.writeFileBytes("/large", new Uint8Array(3_000_000));
      await expect(ws.writeFileBytes("/huge", new Uint8Array(12_000_000))).rejects.toThrow(/^EACCES.*clamd/);
      expect((await ws.readDir()).map((info) => info.name)).toEqual(["empty", "large"]);
    }));
});
