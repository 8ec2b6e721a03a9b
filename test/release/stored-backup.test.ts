// A backup as a release wrote it. Add to these tests for a new version; never change what they expect.
import { gunzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { restoreBackup } from "../../src/backup/index.ts";
import { withWorkspace } from "../support/workspace.ts";
import version1 from "./stored/backup-1.tar.gz";

const decode = (bytes) => new TextDecoder().decode(bytes);

test.each([true, false])("a backup of version 1 restores whole, with a bucket: %s", (r2) =>
  withWorkspace({ r2, inlineThreshold: 1000, history: { versions: true, trash: true } }, async (ws) => {
    await restoreBackup(ws, new Blob([gunzipSync(version1)]).stream());
    expect(await ws.check({ deep: true })).toEqual({ problems: [] });
    const files = (await ws.glob("**")).filter(({ type }) => type !== "directory");
    const contents = await Promise.all(files.map(async ({ path }) => [path, await ws.readFile(path)]));
    expect(Object.fromEntries(contents)).toEqual({
      "/bytes": "\ufffd\0\x01",
      "/copy": `${"L".repeat(1500)}tail`,
      "/docs/scoped": "one\ntwo\nthree\n",
      "/docs/会议.md": "one\ntwo\nthree\n",
      "/empty": "",
      "/large": "L".repeat(1500),
      "/merged": "merged early",
    });
    expect(await ws.stat("/docs/会议.md")).toMatchObject({
      id: "hp8mmp4f0w-hp8mmp4ivs",
      version: "hp8mmp7jog",
      mode: 0o600,
      mimeType: "text/markdown",
      metadata: { tag: "é" },
      updatedAt: 1_800_000_000_000,
    });
    const [, first] = await ws.history.list("/docs/会议.md");
    expect(first).toMatchObject({ actor: "author", message: "First" });
    expect(decode(await ws.history.read("/docs/会议.md", first.version))).toBe("one\ntwo\n");
    expect(await (await ws.snapshots.open("before")).readFile("/docs/会议.md")).toBe("one\ntwo\n");
    expect(await ws.state.get("settings")).toEqual({ theme: "dark" });
    expect((await ws.changes()).cursor).toBe("12.hp8mmpfips");
    expect(await ws.audit({ path: "/many", limit: 1000 })).toHaveLength(202);

    await ws.trash.restore((await ws.trash.list())[0].id);
    expect(await ws.readFile("/old/gone.txt")).toBe("in the trash");
    expect(await ws.forks.list()).toMatchObject([{ name: "draft", rev: 4 }]);
    expect((await ws.forks.merge("draft")).changes).toEqual([
      { path: "/docs/会议.md", type: "update" },
      { path: "/empty", type: "delete" },
    ]);
    expect(await ws.check({ deep: true })).toEqual({ problems: [] });
  }),
);
