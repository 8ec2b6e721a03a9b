import { expect, test } from "vitest";
import { serveBackups } from "../../src/backup/index.ts";
import { mount } from "../../src/index.ts";
import { createFileRoutes } from "../../src/web/http/index.ts";
import { withWorkspace } from "../support/workspace.ts";
import { everythingIn, furnish, HISTORY, noise } from "./observe.ts";
import { backupBytes, bytesOf } from "./streams.ts";

const OPTIONS = { history: HISTORY, inlineThreshold: 1000 };

/** The routes are made anew for each request, as some applications do. */
function serve(ws, caller = ws, options = {}) {
  return (method, route, body) => {
    const routes = createFileRoutes({ open: () => caller, backups: serveBackups(ws), forks: true, ...options });
    return routes(new Request(`http://host/workspace/v1/${route}`, { method, body }));
  };
}

const refusalOf = async (response) => [response.status, (await response.json()).error.code];

test("a backup downloads with its length, and restores in one request", () =>
  withWorkspace(OPTIONS, async (ws, rig) => {
    await furnish(ws);
    const response = await serve(ws, ws.view({ actor: "owner", readonly: true }))("GET", "backup");
    const bytes = await bytesOf(response.body);
    expect(response.headers.get("content-length")).toBe(`${bytes.length}`);
    const copy = rig.open({ namespace: "copy" });
    expect((await serve(copy)("PUT", "restore", bytes)).status).toBe(204);
    expect(await everythingIn(copy)).toEqual(await everythingIn(ws));
    expect(await refusalOf(await serve(copy)("PUT", "restore", bytes))).toEqual([409, "ENOTEMPTY"]);
  }));

test("a backup that is larger than a request goes in parts", () =>
  withWorkspace(OPTIONS, async (ws, rig) => {
    await furnish(ws);
    const [bytes, copy] = [await backupBytes(ws), rig.open({ namespace: "copy" })];
    const send = serve(copy, copy, { maxUploadBytes: 3001 });
    expect(await refusalOf(await send("PUT", "restore", bytes))).toEqual([413, "EFBIG"]);

    let { id, offset, maxBytes } = await (await send("PUT", "restore?more")).json();
    for (; offset + maxBytes < bytes.length; ) {
      const part = bytes.slice(offset, offset + maxBytes);
      expect(await refusalOf(await send("PUT", `restore?id=${id}&offset=${offset + 1}`, part))).toEqual([
        400,
        "EINVAL",
      ]);
      ({ offset } = await (await send("PUT", `restore?id=${id}&offset=${offset}&more`, part)).json());
      expect(await refusalOf(await send("GET", "entries"))).toEqual([423, "EBUSY"]);
      expect(await refusalOf(await send("PUT", "restore?more"))).toEqual([423, "EBUSY"]);
    }
    const last = () => send("PUT", `restore?id=${id}&offset=${offset}`, bytes.slice(offset));
    expect((await last()).status).toBe(204);
    expect(await everythingIn(copy)).toEqual(await everythingIn(ws));
    expect(await refusalOf(await last())).toEqual([412, "ESTALE"]);
  }));

test("a last part that comes too early ends the restore, and leaves nothing", () =>
  withWorkspace(OPTIONS, async (ws, rig) => {
    await furnish(ws);
    const [bytes, copy] = [await backupBytes(ws), rig.open({ namespace: "copy" })];
    const { id, offset } = await (await serve(copy)("PUT", "restore?more", bytes.slice(0, 9000))).json();
    for (const _ of ["the part itself", "and any later one"]) {
      const { error } = await (await serve(copy)("PUT", `restore?id=${id}&offset=${offset}`)).json();
      expect(error.message).toContain("cut short");
    }
    expect([await copy.readDir("/"), (await rig.objects()).filter((key) => key.includes("/copy/"))]).toEqual([[], []]);
  }));

test("backups are refused unless they are offered, and to any caller without the whole workspace", () =>
  withWorkspace(async (ws, rig) => {
    const bytes = await backupBytes(ws);
    const both = async (send, query = "") => [
      await refusalOf(await send("GET", `backup${query}`)),
      await refusalOf(await send("PUT", `restore${query}`, bytes)),
    ];
    const twice = (...refusal) => [refusal, refusal];
    expect(await both(serve(ws, ws, { backups: undefined }))).toEqual(twice(501, "ENOTSUP"));
    expect(await both(serve(ws, null))).toEqual(twice(401, "EACCES"));
    expect(await refusalOf(await serve(ws, ws.view({ readonly: true }))("PUT", "restore", bytes))).toEqual([
      403,
      "EROFS",
    ]);

    await ws.snapshots.create("s");
    const fork = await ws.forks.create("f");
    const parts = [ws.view({ root: "/a" }), fork, fork.view(), await ws.snapshots.open("s"), await ws.forks.base("f")];
    for (const caller of [...parts, mount({ "/": ws }), rig.open({ namespace: "other" })]) {
      expect(await both(serve(ws, caller))).toEqual(twice(403, "EACCES"));
    }
    expect(await both(serve(ws), "?fork=f")).toEqual(twice(403, "EACCES"));
  }));

test("a download that the client leaves, or only asks the headers of, holds nothing", () =>
  withWorkspace({ inlineThreshold: 1000 }, async (ws, rig) => {
    await ws.writeFileBytes("/a", noise(500_000));
    expect(Number((await serve(ws)("HEAD", "backup")).headers.get("content-length"))).toBeGreaterThan(500_000);
    await (await serve(ws)("GET", "backup")).body.cancel();
    await ws.rm("/a");
    await expect.poll(() => ws.maintain().then(rig.objects)).toEqual([]);
  }));
