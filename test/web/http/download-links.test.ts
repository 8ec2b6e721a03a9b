import { describe, expect, it } from "vitest";
import { LIMITS } from "../../../src/fs/limits.ts";
import { mount } from "../../../src/index.ts";
import { connect, expose } from "../../../src/rpc/index.ts";
import { groupSpace, scope, zones } from "../../../src/spaces/index.ts";
import { createLinks } from "../../../src/web/http/index.ts";
import { withWorkspace } from "../../support/workspace.ts";
import { BASE, withRoutes } from "../served-routes.ts";

describe("a token", () => {
  it("downloads one file without credentials, until it is revoked, expires or the file goes", () =>
    withRoutes(async ({ ws, anonymous, clientAt, clock }) => {
      await ws.writeFile("/u/a.html", "<script>");
      const [{ links }, stranger] = [clientAt("/u"), clientAt("/other").links];
      const [revoked, expired, orphaned] = await Promise.all(
        [1000, 10, 1000].map((ttlMs) => links.create("/a.html", { ttlMs })),
      );
      const response = await anonymous(expired.url);
      expect([await response.text(), response.headers.get("content-security-policy")]).toEqual([
        "<script>",
        expect.stringMatching(/^sandbox/),
      ]);
      expect([await stranger.list(), await stranger.revoke(revoked.id), await links.revoke(revoked.id)]).toEqual([
        [],
        false,
        true,
      ]);
      clock.time += 10;
      expect(await links.list()).toEqual([orphaned]);
      await ws.rm("/u/a.html");
      await ws.writeFile("/u/a.html", "another file");
      for (const { url } of [revoked, expired, orphaned]) expect((await anonymous(url)).status).toBe(404);
    }));

  it("previews one folder, for ten minutes", () =>
    withRoutes(async ({ ws, anonymous, clientAt, clock }) => {
      await ws.batch(
        ["/u/site/index.html", "/u/site/css/a.css", "/u/secret"].map((path) => ({ op: "write", path, content: path })),
      );
      await ws.symlink("../secret", "/u/site/link");
      const { url } = await clientAt("/u").preview("/site/index.html");
      const statusOf = async (relative) => (await anonymous(new URL(relative, url))).status;
      expect(await Promise.all(["", "./", "css/a.css", "link", "../secret", "..%2Fsecret"].map(statusOf))).toEqual([
        200, 200, 200, 404, 404, 400,
      ]);
      clock.time += LIMITS.previewMs - 1;
      expect(await statusOf("")).toBe(200);
      clock.time += 1;
      expect(await statusOf("")).toBe(404);
    }));
});

it("gives someone who sees only a snapshot no way to the live files", () =>
  withWorkspace(async (ws) => {
    await ws.writeFile("/site/index.html", "published");
    await ws.snapshots.create("published");
    const snapshot = await ws.snapshots.open("published");
    const { id } = await createLinks(ws).create("/site/index.html");
    for (const fs of [snapshot, connect(() => expose(snapshot))]) {
      const links = createLinks(ws).within(fs);
      const calls = [
        links.create("/site/index.html"),
        links.preview("/site/index.html"),
        links.list(),
        links.revoke(id),
      ];
      const codes = await Promise.all(calls.map((call) => call.catch((error) => error.code)));
      expect(codes).toEqual(calls.map(() => "ENOTSUP"));
    }
  }));

it("lists a link for just as long as it works", () =>
  withRoutes(async ({ ws, anonymous, clientAt }) => {
    await ws.writeFile("/a", "text");
    await ws.symlink("a", "/alias");
    const { links } = clientAt("/");
    const link = await links.create("/alias");
    expect(await links.list()).toEqual([link]);
    await ws.mv("/a", "/b");
    expect([await links.list(), (await anonymous(link.url)).status]).toEqual([[], 404]);
    expect(await links.revoke(link.id)).toBe(true);
  }));

it("lasts a day, or up to a year if asked", () =>
  withWorkspace(async (ws) => {
    await ws.writeFile("/a", "");
    const links = createLinks(ws, { now: () => 0.5 });
    expect((await links.create("/a")).expiresAt).toBe(LIMITS.downloadLinkMs);
    expect((await links.create("/a", { ttlMs: LIMITS.downloadLinkMsAtMost })).expiresAt).toBe(
      LIMITS.downloadLinkMsAtMost,
    );
    await expect(links.create("/a", { ttlMs: LIMITS.downloadLinkMsAtMost + 1 })).rejects.toThrow(
      /^EINVAL: ttlMs .* 31536000000/,
    );
  }));

it("holds 10,000 links at once, and makes room as they expire", () =>
  withWorkspace(async (ws) => {
    await ws.writeFile("/a", "");
    const stored = new Map(
      Array.from({ length: LIMITS.downloadLinks - 1 }, (_, i) => [`links:${`${i}`.padStart(52, "f")}`, {}]),
    );
    const state = {
      keys: async () => [...stored.keys()],
      set: stored.set.bind(stored),
      delete: stored.delete.bind(stored),
    };
    let time = 0;
    const links = createLinks(Object.assign(ws.view(), { state }), { now: () => time });
    await links.create("/a", { ttlMs: 1 });
    await expect(links.create("/a")).rejects.toThrow(/^EFBIG: the number of links .* 10,000/);
    time = 1;
    await links.create("/a");
    expect(stored.size).toBe(LIMITS.downloadLinks);
  }));

describe("through a mount", () => {
  it("a link serves a file of the workspace's own views, for those who can see it", () =>
    withRoutes(async ({ ws, anonymous, clock }) => {
      const all = createLinks(ws, { baseUrl: BASE, now: () => clock.time });
      const hybrid = (threadId) => scope(ws, { mode: "hybrid", threadId });
      const stranger = all.within(hybrid("other"));
      for (const [fs, path] of [
        [hybrid("a"), "/project/a.html"],
        [zones(ws, { conversationId: "c" }), "/storage/a.html"],
        [mount({ "/deep": hybrid("b") }), "/deep/project/a.html"],
      ]) {
        await fs.writeFile(path, path);
        const links = all.within(fs);
        const link = await links.create(path);
        for (const { url } of [link, await links.preview(path)]) expect(await (await anonymous(url)).text()).toBe(path);
        expect([link.path, await links.list()]).toEqual([path, [link]]);
        expect([await stranger.list(), await stranger.revoke(link.id)]).toEqual([[], false]);
        expect(await links.revoke(link.id)).toBe(true);
      }
    }));

  it("no token opens a snapshot's live file, a group's file, or what a mount hides", () =>
    withWorkspace(async (ws) => {
      for (const path of ["/a.html", "/site/a.html", "/site/hidden/a.html"]) await ws.writeFile(path, "");
      await ws.snapshots.create("old");
      const fs = mount({
        "/old": await ws.snapshots.open("old"),
        "/group": groupSpace(ws, { isMember: () => true }).as("ann"),
        "/site": ws.view({ root: "/site" }),
        "/site/hidden": ws.view({ root: "/empty" }),
      });
      const links = createLinks(ws).within(fs);
      for (const path of ["/old/a.html", "/group/a.html"]) await expect(links.create(path)).rejects.toThrow("ENOTSUP");
      await expect(links.preview("/site/a.html")).rejects.toThrow("holds a mount");
      for (const path of ["/a.html", "/site/hidden/a.html"]) await createLinks(ws).create(path);
      expect(await links.list()).toEqual([]);
    }));
});
