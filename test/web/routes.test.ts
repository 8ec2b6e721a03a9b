import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { listArchive } from "../../src/formats/archive/index.ts";
import { createClient } from "../../src/web/client/index.ts";
import { createFileRoutes, createLinks } from "../../src/web/http/index.ts";
import { withWorkspace } from "../support/workspace.ts";

const BASE = "http://app.test/_ksadk/workspace/v1";

/** The caller's view is named by a header, and there is none without it. */
function withRoutes(body) {
  const clock = { time: 1_800_000_000_000 };
  return withWorkspace({ now: () => clock.time }, (ws) => {
    const routes = createFileRoutes({
      basePath: "/_ksadk/workspace/v1/",
      open: (request) =>
        request.headers.has("root") ? ws.view({ root: request.headers.get("root"), actor: "web" }) : null,
      links: createLinks(ws, { now: () => clock.time }),
      maxUploadBytes: 1000,
    });
    const anonymous = (url, init) => routes(new Request(url, init));
    const send = (method, path, body, headers) =>
      anonymous(BASE + path, { method, body, headers: { root: "/", ...headers } });
    const clientAt = (root) => createClient({ url: BASE, fetch: anonymous, headers: { root } });
    return body({
      ws,
      send,
      anonymous,
      clientAt,
      clock,
      get: (path, headers) => send("GET", path, undefined, headers),
    });
  });
}

it("uploads, lists, downloads and deletes", () =>
  withRoutes(async ({ ws, send, get, anonymous }) => {
    expect([await anonymous(`${BASE}x`), (await anonymous(`${BASE}/healthz`)).status]).toEqual([null, 200]);
    expect((await send("POST", "/files/reports/a.txt", "hello", { "content-type": "text/plain" })).status).toBe(201);
    const form = new FormData();
    form.append("note", "ignored");
    form.append("file", new File(["<p>"], 'x"; name="note'));
    expect((await send("POST", "/files/reports/b.html", form)).status).toBe(201);
    expect([await ws.readFile("/reports/b.html"), (await ws.stat("/reports/b.html")).mimeType]).toEqual([
      "<p>",
      "text/html",
    ]);
    expect((await (await get("/entries?path=.")).json()).entries).toMatchObject([
      { name: "reports", type: "directory" },
    ]);
    expect(await (await get("/files/reports/a.txt")).text()).toBe("hello");
    expect((await send("HEAD", "/files/reports/a.txt")).headers.get("content-length")).toBe("5");
    expect([(await send("DELETE", "/files/reports/a.txt")).status, await ws.exists("/reports/a.txt")]).toEqual([
      204,
      false,
    ]);
  }));

it("answers each refusal with its status and a JSON error, and changes nothing", () =>
  withRoutes(async ({ ws, send, get, anonymous }) => {
    await ws.batch(["/d/a", "/locked"].map((path) => ({ op: "write", path, content: "old" })));
    await ws.locks.acquire("/locked");
    const unread = new ReadableStream({ pull: () => expect.fail("read") }, { highWaterMark: 0 });
    const endless = new ReadableStream({ pull: (controller) => controller.enqueue(new Uint8Array(300)) });
    const multipart = { "content-type": "multipart/form-data; boundary=b" };
    const refusals = [
      [400, get("/files//etc/passwd")],
      [400, get("/files/d%2F..%2F..%2Fsecret")],
      [400, get("/files/100%")],
      [400, get("/entries?path=/absolute")],
      [400, get("/export-zip?path=../secret")],
      [400, get("/entries?cursor=nonsense")],
      [400, send("PUT", "/files/d/a", '--b\r\nContent-Disposition: form-data; name="file"\r\n\r\ncut sho', multipart)],
      [400, send("PUT", "/files/d/a", "part", { "content-range": "bytes 0-3/9" })],
      [401, anonymous(`${BASE}/files/d/a`)],
      [403, send("PUT", "/files/d/a", "new", { origin: "http://evil.test" })],
      [403, send("POST", "/call", "", { "sec-fetch-site": "same-site" })],
      [403, get("/changes", { upgrade: "websocket", origin: "null" })],
      [404, get("/files/missing")],
      [405, send("PATCH", "/files/d/a")],
      [409, send("DELETE", "/files/d")],
      [412, send("PUT", "/files/d/a", "new", { "if-match": '"other"' })],
      [412, send("PUT", "/files/d/a", "new", { "if-none-match": "*" })],
      [412, send("DELETE", "/files/d/a", undefined, { "if-match": '"other"' })],
      [413, send("PUT", "/files/d/a", unread, { "content-length": "1001" })],
      [413, send("PUT", "/files/d/a", endless)],
      [423, send("PUT", "/files/locked", "new")],
    ];
    const responses = await Promise.all(refusals.map(([, response]) => response));
    expect(responses.map((response) => response.status)).toEqual(refusals.map(([status]) => status));
    for (const response of responses) {
      const { error } = await response.json();
      expect(error.message.startsWith(`${error.code}: `)).toBe(true);
    }
    expect([await ws.readFile("/d/a"), await ws.readFile("/locked")]).toEqual(["old", "old"]);
    expect((await send("PUT", "/files/d/a", "x".repeat(1000), { origin: "http://app.test" })).status).toBe(200);
  }));

it("serves any name, with ranges, conditions and the sandbox policy", () =>
  withRoutes(async ({ ws, send, get }) => {
    await ws.writeFile("/会议 #1?.txt", "0123456789".repeat(20));
    const path = `/files/${encodeURIComponent("会议 #1?.txt")}`;
    const { headers, status } = await get(path);
    expect([status, headers.get("content-disposition")]).toEqual([
      200,
      `inline; filename="__ #1?.txt"; filename*=UTF-8''%E4%BC%9A%E8%AE%AE%20%231%3F.txt`,
    ]);
    expect(headers.get("content-security-policy")).toMatch(
      /^sandbox allow-scripts; .*connect-src 'none'; form-action 'none'/,
    );
    const ranged = async (range, more) => {
      const response = await get(path, { range, ...more });
      return [response.status, response.headers.get("content-range"), response.ok && (await response.text()).length];
    };
    expect(await ranged("bytes=0-99")).toEqual([206, "bytes 0-99/200", 100]);
    expect(await ranged("bytes=-1")).toEqual([206, "bytes 199-199/200", 1]);
    expect(await ranged("bytes=200-")).toEqual([416, "bytes */200", false]);
    expect(await ranged("bytes=0-1", { "if-range": '"older"' })).toEqual([200, null, 200]);
    const etag = headers.get("etag");
    expect((await get(path, { "if-none-match": `W/${etag}` })).status).toBe(304);
    const writes = await Promise.all(["a", "b"].map((text) => send("PUT", path, text, { "if-match": etag })));
    expect(writes.map((response) => response.status).sort()).toEqual([200, 412]);
  }));

it("exports a folder as a zip without its links", () =>
  withRoutes(async ({ ws, get }) => {
    await ws.writeFile("/d/e/サンプル.txt", "text");
    await ws.symlink("/", "/d/link");
    await ws.writeFileStream("/got.zip", (await get("/export-zip?path=d")).body);
    expect((await listArchive(ws, "/got.zip")).map((entry) => entry.path)).toEqual(["e", "e/サンプル.txt"]);
  }));

it("pages a tree without losing or repeating an entry, whatever goes between pages", () =>
  withRoutes(async ({ ws, get }) => {
    const paths = Array.from({ length: 60 }, (_, i) => (i % 3 ? `/${i}` : `/d${i % 2}/e/${i}`));
    const property = fc.asyncProperty(
      fc.integer({ min: 1, max: 25 }),
      fc.infiniteStream(fc.subarray(paths)),
      async (limit, removals) => {
        await ws.batch(paths.map((path) => ({ op: "write", path, content: "" })));
        const seen = [];
        for (let cursor = ""; cursor !== null; ) {
          const page = await (await get(`/entries?recursive=true&limit=${limit}&cursor=${cursor}`)).json();
          seen.push(...page.entries.map((entry) => entry.path));
          await ws.batch(
            removals
              .next()
              .value.filter((path) => seen.includes(path))
              .map((path) => ({ op: "rm", path, force: true })),
          );
          cursor = page.cursor;
        }
        expect(seen.sort()).toEqual([...paths, "/d0", "/d0/e", "/d1", "/d1/e"].sort());
      },
    );
    await fc.assert(property, { seed: 5, numRuns: 12 });
  }));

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
      clock.time += 600_000;
      expect(await statusOf("")).toBe(404);
    }));
});
