import { describe, expect, it } from "vitest";
import { Workspace } from "../../src/index.ts";
import { withWorkspace } from "../support/workspace.ts";

const codeOf = (call) =>
  call.then(
    () => "ok",
    (error) => error.code,
  );

describe("a lock", () => {
  it("holds against every other actor's change, also through a link or a parent, and after a restart", () =>
    withWorkspace(async (ws, { reopen }) => {
      await ws.writeFile("/d/a", "1");
      await ws.writeFile("/other", "2");
      await ws.symlink("/d", "/link");
      await ws.view({ actor: "holder" }).locks.acquire("/link/a");
      const woken = reopen();
      for (const fs of [woken, woken.view({ actor: "rival" })]) {
        const calls = [
          fs.writeFile("/link/a", "x"),
          fs.appendFile("/d/a", "x"),
          fs.writeFileStream("/d/a", new Response("x").body),
          fs.chmod("/d/a", 0o600),
          fs.deleteFile("/d/a"),
          fs.mv("/other", "/d/a"),
          fs.cp("/other", "/d/a"),
          fs.mv("/d", "/e"),
          fs.rm("/d", { recursive: true }),
          fs.locks.acquire("/d"),
          fs.locks.release("/d/a"),
        ];
        expect(await Promise.all(calls.map(codeOf))).toEqual(calls.map(() => "EBUSY"));
      }
      await woken.writeFile("/d/a-extra", "free");
      await woken.view({ actor: "holder" }).writeFile("/d/a", "mine");
      expect(await woken.locks.list()).toEqual([{ path: "/d/a", actor: "holder", expiresAt: expect.any(Number) }]);
      expect(await woken.locks.release("/d/a", { force: true })).toBe(true);
      await woken.rm("/d", { recursive: true });
    }));

  it("covers what is below it and what does not exist yet, until it runs out", () => {
    let time = 0;
    return withWorkspace({ now: () => time }, async (ws) => {
      const { locks } = ws.view({ actor: "holder" });
      await locks.acquire("/a/b", { ttlMs: 10 });
      expect(await codeOf(ws.writeFile("/a/b/c", ""))).toBe("EBUSY");
      expect(await codeOf(ws.symlink("/elsewhere", "/a"))).toBe("EBUSY");
      expect(await codeOf(locks.acquire("/x", { ttlMs: 86_400_001 }))).toBe("EINVAL");
      time = 10;
      expect([await codeOf(ws.writeFile("/a/b/c", "")), await locks.list()]).toEqual(["ok", []]);
      expect((await locks.acquire("/x")).expiresAt).toBe(86_400_010);
    });
  });
});

describe("a quota", () => {
  it("is decided in the commit, counts live files only, and never stops a delete", () =>
    withWorkspace(
      { limits: { maxTotalBytes: 10 }, history: { trash: true }, inlineThreshold: 1 },
      async (ws, { open }) => {
        const codes = await Promise.all(["/a", "/b"].map((path) => codeOf(ws.writeFile(path, "123456"))));
        expect(codes.toSorted()).toEqual(["EDQUOT", "ok"]);
        const [{ path }] = await ws.readDir();
        await expect(ws.cp(path, "/c")).rejects.toThrow("EDQUOT: the workspace would exceed its quota of 10 bytes");
        await ws.rm(path);
        await ws.writeFile("/c", "0123456789");
        expect(await codeOf(ws.trash.restore((await ws.trash.list())[0].id))).toBe("EDQUOT");
        await open({ limits: { maxTotalBytes: 1, maxEntries: 1 } }).writeFile("/c", "less");
        expect(await codeOf(ws.mkdir("/d"))).toBe("EDQUOT");
        expect([await ws.deleteFile("/c"), await ws.check({ deep: true })]).toEqual([true, { problems: [] }]);
      },
    ));

  it("stops an endless stream", () =>
    withWorkspace({ limits: { maxTotalBytes: 100 } }, async (ws) => {
      const endless = () => new ReadableStream({ pull: (controller) => controller.enqueue(new Uint8Array(10)) });
      expect(await codeOf(ws.writeFileStream("/a", endless()))).toBe("EDQUOT");
      expect(
        await codeOf(
          ws.batch([
            { op: "mkdir", path: "/d" },
            { op: "write", path: "/a", content: endless() },
          ]),
        ),
      ).toBe("EDQUOT");
    }));
});

it("keeps JSON state by key, with any text as a prefix", () =>
  withWorkspace(async (ws, { reopen }) => {
    const keys = ["a", "a%", "a%😀", "a_", "b"];
    for (const key of keys) await ws.state.set(key, { key });
    const { state } = reopen();
    expect([await state.get("a%"), await state.get("missing")]).toEqual([{ key: "a%" }, null]);
    expect([await state.keys(), await state.keys("a%")]).toEqual([keys, ["a%", "a%😀"]]);
    expect([await state.delete("a"), await state.delete("a")]).toEqual([true, false]);
    expect(
      await Promise.all([undefined, 1n, "あ".repeat(500_000)].map((value) => codeOf(state.set("k", value)))),
    ).toEqual(["EINVAL", "EINVAL", "EFBIG"]);
  }));

it.each(["storage", "bare sql"])("commits a batch across namespaces whole or not at all (%s)", (host) =>
  withWorkspace({ host }, async (a, { open, reopen }) => {
    const b = open({ namespace: "b", limits: { maxTotalBytes: 5 } });
    await a.writeFile("/f", "1");
    const move = (content) =>
      Workspace.batch([
        [a, [{ op: "rm", path: "/f" }]],
        [b, [{ op: "write", path: "/f", content }]],
      ]);
    expect([await codeOf(move("too long")), await a.readFile("/f"), await b.readFile("/f")]).toEqual([
      "EDQUOT",
      "1",
      null,
    ]);
    expect((await move("1")).map((result) => result.rev)).toEqual([2, 1]);
    expect([await a.readFile("/f"), await b.readFile("/f")]).toEqual([null, "1"]);
    expect(
      await codeOf(
        Workspace.batch([
          [a, []],
          [reopen(), []],
        ]),
      ),
    ).toBe("EXDEV");
  }),
);
