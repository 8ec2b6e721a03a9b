import fc from "fast-check";
import { expect, it } from "vitest";
import { listArchive } from "../../../src/formats/archive/index.ts";
import { BASE, withRoutes } from "../served-routes.ts";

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
      [400, send("POST", "/files/folder/", "text")],
      [400, send("POST", "/links", "null")],
      [401, anonymous(`${BASE}/files/d/a`)],
      [403, send("PUT", "/files/d/a", "new", { origin: "http://evil.test" })],
      [403, send("POST", "/call", "", { "sec-fetch-site": "same-site" })],
      [403, get("/changes", { upgrade: "websocket", origin: "null" })],
      [404, get("/files/missing")],
      [405, send("PATCH", "/files/d/a")],
      [409, send("POST", "/preview", '{"path":"d"}')],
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

it("reads a refused upload to its end, so that the sender gets the answer, but never past the limit", () =>
  withRoutes(async ({ ws, send }) => {
    await ws.mkdir("/d");
    const refused = async (chunks) => {
      let left = chunks;
      const pull = (controller) => (left-- > 0 ? controller.enqueue(new Uint8Array(100)) : controller.close());
      const { status } = await send("PUT", "/files/d", new ReadableStream({ pull }, { highWaterMark: 0 }));
      return [status, left < 0];
    };
    expect([await refused(10), await refused(1000)]).toEqual([
      [409, true],
      [409, false],
    ]);
  }));

it("answers 400 to a body that breaks off, and writes nothing", () =>
  withRoutes(async ({ ws, send }) => {
    for (const type of ["text/plain", "multipart/form-data; boundary=b"]) {
      const body = new ReadableStream({ pull: (controller) => controller.error(new Error("gone")) });
      expect((await send("PUT", "/files/a", body, { "content-type": type })).status).toBe(400);
    }
    expect(await ws.readDir()).toEqual([]);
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
    await ws.symlink("d/e/サンプル.txt", "/named");
    await ws.writeFileStream("/got.zip", (await get("/export-zip?path=named")).body);
    expect((await listArchive(ws, "/got.zip")).map((entry) => entry.path)).toEqual(["サンプル.txt"]);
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
