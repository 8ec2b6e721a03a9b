import { describe, expect, it } from "vitest";
import { LIMITS } from "../../../src/fs/limits.ts";
import { mount } from "../../../src/index.ts";
import { connect, expose } from "../../../src/rpc/index.ts";
import { groupSpace, scope, zones } from "../../../src/spaces/index.ts";
import { createLinks } from "../../../src/web/http/index.ts";
import { override } from "../../support/limited-storage.ts";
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

it("is refused to a group's member, here or over RPC, and so are the host's own tokens", () =>
  withWorkspace(async (ws) => {
    await ws.writeFile("/a.html", "");
    const { id } = await createLinks(ws).create("/a.html");
    const member = groupSpace(ws, { isMember: () => true }).as("ann");
    for (const fs of [member, connect(() => expose(member)), override(member, {})]) {
      const links = createLinks(ws).within(fs);
      for (const call of [links.create("/a.html"), links.preview("/a.html"), links.list(), links.revoke(id)]) {
        await expect(call).rejects.toThrow(/^ENOTSUP: .* would outlast membership/);
      }
    }
    expect(
      await createLinks(ws)
        .within(connect(() => expose(ws.view())))
        .list(),
    ).toMatchObject([{ id }]);
  }));

it("ends with the symlink that gave its maker's view the file", () =>
  withRoutes(async ({ ws, anonymous, clientAt }) => {
    await ws.writeFile("/projects/one/a.html", "text");
    await ws.symlink("/projects/one", "/users/ann");
    const client = clientAt("/users/ann");
    const urls = [(await client.links.create("/a.html")).url, (await client.preview("/a.html")).url];
    const statuses = () => Promise.all(urls.map(async (url) => (await anonymous(url)).status));
    expect([await statuses(), await client.links.list()]).toMatchObject([[200, 200], [{ path: "/a.html" }]]);
    await ws.rm("/users/ann");
    expect(await statuses()).toEqual([404, 404]);
  }));

it("serves, lists and revokes a file with a very long path", () =>
  withRoutes(async ({ ws, anonymous, clientAt }) => {
    const root = `/${"会".repeat(300)}`;
    for (const dir of [root, `${root}2`]) await ws.writeFile(`${dir}/a`, dir.at(-1));
    const [mine, theirs] = [root, `${root}2`].map((root) =>
      createLinks(ws, { baseUrl: BASE, now: () => 2e12 }).within(ws.view({ root })),
    );
    const link = await mine.create("/a");
    expect([await (await anonymous(link.url)).text(), await mine.list(), await theirs.list()]).toEqual([
      "会",
      [link],
      [],
    ]);
    expect([await theirs.revoke(link.id), await mine.revoke(link.id), await clientAt("/").links.list()]).toEqual([
      false,
      true,
      [],
    ]);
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
