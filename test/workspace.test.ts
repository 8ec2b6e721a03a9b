import { env } from "cloudflare:workers";
import { describe, expect, it, vi } from "vitest";
import { Workspace } from "../src/index.ts";
import { override } from "./support/limited-storage.ts";
import { withWorkspace } from "./support/workspace.ts";

describe("the constructor", () => {
  it("runs no SQL, and reads the name late", () =>
    withWorkspace(async (_, { meter, sql, bucket, name, objects }) => {
      let known;
      const host = {
        sql,
        get name() {
          if (!known) throw new Error("not yet");
          return known;
        },
      };
      const ws = new Workspace(host, { namespace: "late", r2: bucket, inlineThreshold: 1 });
      expect(meter.counts.statements).toBe(0);
      known = name;
      await ws.writeFile("/a", "1");
      expect((await objects())[0]).toMatch(`${name}/late/`);
    }));

  it("refuses asynchronous SQL and points to /rpc", async () => {
    expect(() => new Workspace({ sql: { prepare() {}, batch() {}, exec() {} } })).toThrow(/^ENOTSUP.*\/rpc/);
    const lazy = new Workspace({ sql: { query: async () => [], run: async () => {} } });
    await expect(lazy.stat("/")).rejects.toThrow(/^ENOTSUP.*\/rpc/);
  });

  it("names what is wrong with a host or an option", () =>
    withWorkspace((_, { open }) => {
      expect(() => new Workspace({})).toThrow("no sql");
      for (const namespace of ["", "1a", 'a"; DROP', "a:b"]) expect(() => open({ namespace })).toThrow("namespace");
      expect(() => open({ inlineThreshold: -1 })).toThrow("inlineThreshold must be");
      expect(() => open({ inlineThreshold: 5 })).toThrow("different inlineThreshold");
      expect(() => open({ r2Prefix: "other" })).toThrow("different r2Prefix");
      expect(() => open({ r2: env.FILES })).toThrow("different r2");
    }));
});

describe("namespaces", () => {
  it("do not collide by case or by suffix", () =>
    withWorkspace({ inlineThreshold: 3 }, async (_, { open }) => {
      const names = ["ab", "Ab", "AB", "ab_entries", "ab_", "a"];
      for (const namespace of names) await open({ namespace }).writeFile("/who", namespace);
      await open({ namespace: "a" }).destroy();
      const read = await Promise.all(names.map((namespace) => open({ namespace }).readFile("/who")));
      expect(read).toEqual([...names.slice(0, -1), null]);
    }));

  it("share state and events between instances", () =>
    withWorkspace(async (ws, { open }) => {
      const seen = [];
      const second = open({ onChange: (event) => seen.push(event.path) });
      await ws.writeFile("/a", "1");
      expect([await second.readFile("/a"), seen]).toEqual(["1", ["/a"]]);
    }));

  it("stay true between instances that cannot tell they share storage", () =>
    withWorkspace({ host: "query and run" }, async (ws, { open }) => {
      const second = open();
      for (const text of ["1", "2"]) {
        await ws.appendFile("/a", text);
        await second.appendFile("/a", text);
      }
      expect(await ws.readFile("/a")).toBe("1122");
    }));
});

it("refuses storage in a newer format, untouched", () =>
  withWorkspace(async (ws, { sql, reopen, meter }) => {
    await ws.writeFile("/a", "1");
    sql.exec(`UPDATE "cf_workspace_default:meta" SET value = '99' WHERE key = 'format'`).toArray();
    meter.reset();
    const older = reopen();
    for (const call of [() => older.writeFile("/a", "2"), () => older.destroy(), () => older.stat("/a")]) {
      await expect(call()).rejects.toThrow(/^ENOTSUP.*format 99/);
    }
    expect(meter.counts.rowsWritten).toBe(0);
  }));

it("destroys its tables and objects", () =>
  withWorkspace({ inlineThreshold: 1, retainDeletedMs: 1e9 }, async (ws, { sql, objects }) => {
    await ws.writeFile("/a", "1");
    await ws.writeFile("/a", "2");
    await ws.destroy();
    expect(sql.exec("SELECT name FROM sqlite_master WHERE name LIKE 'cf_workspace%'").toArray()).toEqual([]);
    expect(await objects()).toEqual([]);
  }));

it("stops a stream when it passes maxFileBytes, and keeps the old file", () =>
  withWorkspace({ limits: { maxFileBytes: 10 } }, async (ws) => {
    await ws.writeFile("/a", "0123456789");
    const cancel = vi.fn();
    const endless = new ReadableStream({
      pull: (c) => c.enqueue(new Uint8Array(4)),
      cancel,
    });
    await expect(ws.writeFileStream("/a", endless)).rejects.toThrow("EFBIG: file exceeds the limit of 10 bytes: /a");
    await expect(ws.appendFile("/a", "!")).rejects.toMatchObject({ code: "EFBIG" });
    expect([cancel.mock.calls.length, await ws.readFile("/a")]).toEqual([1, "0123456789"]);
  }));

it("does not let a slower handle's destroy take the next workspace with it", () =>
  withWorkspace(async (ws, { bucket, reopen }) => {
    await ws.writeFile("/old", "");
    const listed = Promise.withResolvers();
    const slow = reopen({
      r2: override(bucket, { list: (options) => listed.promise.then(() => bucket.list(options)) }),
    });
    const destroying = slow.destroy();
    await ws.writeFile("/new", "kept");
    listed.resolve();
    await destroying;
    expect((await ws.readDir()).map((info) => info.name)).toEqual(["new"]);
  }));
