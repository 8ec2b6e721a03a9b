import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { describe, expect, it, vi } from "vitest";
import { withWorkspace } from "../support/workspace.ts";

const brief = (events) =>
  events.map((e) => `${e.rev} ${e.type} ${e.entryType} ${e.path}${e.movedFrom ? ` < ${e.movedFrom}` : ""}`);

describe("events", () => {
  it("report each change once, a tree at its top, and the feed tells the same", () => {
    const events = [];
    return withWorkspace({ onChange: (event) => events.push(event) }, async (ws, { reopen }) => {
      const { cursor } = await ws.changes();
      await ws.writeFile("/d/a", "1");
      await ws.appendFile("/d/a", "2");
      await ws.mv("/d", "/e");
      await ws.cp("/e", "/f", { recursive: true });
      await ws.rm("/e", { recursive: true });
      await expect(
        ws.batch([
          { op: "mkdir", path: "/x" },
          { op: "rm", path: "/nothing" },
        ]),
      ).rejects.toThrow("ENOENT");
      expect(brief(events)).toEqual([
        "1 create directory /d",
        "1 create file /d/a",
        "2 update file /d/a",
        "3 delete directory /d",
        "3 create directory /e < /d",
        "4 create directory /f",
        "5 delete directory /e",
      ]);
      expect((await reopen().changes({ since: cursor })).changes).toEqual(events);
    });
  });

  it("stay in order when a listener writes, and survive one that fails", () =>
    withWorkspace(async (ws) => {
      const logged = vi.spyOn(console, "error").mockImplementation(() => {});
      const events = [];
      ws.watch((event) => event.path === "/d" && ws.writeFile("/echo", ""));
      ws.watch(() => Promise.reject(new Error("late")));
      ws.watch(() => JSON.parse("{"));
      ws.watch((event) => events.push(event));
      await ws.writeFile("/d/a", "");
      expect(events.map((event) => event.path)).toEqual(["/d", "/d/a", "/echo"]);
      await scheduler.wait(1);
      expect(logged).toHaveBeenCalledTimes(6);
      logged.mockRestore();
    }));

  it("reach a watcher of one path, also when a parent goes, until it stops", () =>
    withWorkspace(async (ws) => {
      await ws.mkdir("/d");
      const events = [];
      const stop = ws.watch((event) => events.push(event), { path: "/d/a" });
      await ws.writeFile("/d/a-extra", "");
      await ws.writeFile("/d/a", "");
      await ws.rm("/d", { recursive: true });
      stop();
      await ws.writeFile("/d/a", "");
      expect(brief(events)).toEqual(["3 create file /d/a", "4 delete directory /d"]);
    }));
});

describe("the change feed", () => {
  it("pages in whole commits, even one too large for a row", () =>
    withWorkspace(async (ws) => {
      const start = await ws.changes();
      await ws.batch(Array.from({ length: 700 }, (_, i) => ({ op: "mkdir", path: `/${"あ".repeat(1500)}${i}` })));
      await ws.mkdir("/last");
      const first = await ws.changes({ since: start.cursor, limit: 5 });
      expect([first.changes.length, first.more]).toEqual([700, true]);
      expect(await ws.changes({ since: first.cursor })).toMatchObject({ changes: [{ path: "/last" }], more: false });
    }));

  it("asks for a reset when the cursor is from another timeline, and refuses what is no cursor", () =>
    withWorkspace(async (ws) => {
      await ws.writeFile("/a", "");
      const { cursor } = await ws.changes();
      await ws.destroy();
      await ws.writeFile("/b", "");
      expect(await ws.changes({ since: cursor })).toEqual({ ...(await ws.changes()), reset: true });
      await expect(ws.changes({ since: "yesterday" })).rejects.toMatchObject({ code: "EINVAL" });
    }));
});

it("publishes each call on the diagnostics channel, without content", () =>
  withWorkspace({ inlineThreshold: 5, now: () => 7 }, async (ws, { name }) => {
    const messages = [];
    const listener = (message) => messages.push(message);
    subscribe("agents:workspace", listener);
    await ws.writeFile("/a", "1");
    await ws.writeFile("/a", "secret");
    await ws.readFile("/a");
    await ws.mkdir("/d");
    await ws.cp("/a", "/b");
    await ws.mv("/b", "/c");
    await ws.deleteFile("/c");
    await ws.deleteFile("/c");
    await ws.readFile("/d").catch(() => {});
    await ws.rm("/d", { recursive: true });
    unsubscribe("agents:workspace", listener);
    const expected = [
      ["write", { path: "/a", size: 1, storage: "inline", update: false }],
      ["write", { path: "/a", size: 6, storage: "r2", update: true }],
      ["read", { path: "/a", size: 6, storage: "r2" }],
      ["mkdir", { path: "/d", recursive: false }],
      ["cp", { src: "/a", dest: "/b" }],
      ["mv", { src: "/b", dest: "/c" }],
      ["delete", { path: "/c" }],
      ["error", { path: "/d", code: "EISDIR" }],
      ["rm", { path: "/d", recursive: true }],
    ];
    expect(messages).toEqual(
      expected.map(([type, facts]) => ({
        type: `workspace:${type}`,
        name,
        timestamp: 7,
        payload: { namespace: "default", durationMs: expect.any(Number), ...facts },
      })),
    );
  }));
