import { Buffer } from "node:buffer";
import fc from "fast-check";
import { expect, it } from "vitest";
import { withRoutes } from "../served-routes.ts";

const textOf = (...pieces) => fc.string({ unit: fc.constantFrom(...pieces), maxLength: 8 });

it("stores any name under exactly that name", () =>
  withRoutes(async ({ ws, send, get }) => {
    const name = fc
      .oneof(fc.string({ unit: "grapheme" }), textOf(..."%#?+&;\\ .'\"\n", "%2F", "%2e"))
      .filter((name) => !/^\.{0,2}$|[/\0]/.test(name));
    const property = fc.asyncProperty(name, async (name) => {
      const url = `/files/${encodeURIComponent(name)}`;
      await send("PUT", url, "text");
      expect((await ws.readDir()).map((info) => info.name)).toEqual([name]);
      const disposition = (await get(url)).headers.get("content-disposition");
      const [, encoded] = /^inline; filename="[ !#-~]+"; filename\*=UTF-8''([\w.~!%-]+)$/.exec(disposition);
      expect(decodeURIComponent(encoded)).toBe(name);
      expect((await send("DELETE", url)).status).toBe(204);
    });
    await fc.assert(property, { seed: 1, numRuns: 60 });
  }));

it("reaches nothing outside a view, and fails only with a 4xx, whatever the path", () =>
  withRoutes(async ({ ws, get }) => {
    await ws.batch(["/secret", "/u/a/b"].map((path) => ({ op: "write", path, content: path })));
    const path = textOf("/", "%2F", "..", "%2e", "%252e", "%5C", "%00", "%", "%C0%AF", "%ED%A0%80", "secret", "a", "b");
    const route = fc.constantFrom("/files/", "/entries?recursive&path=", "/links/", "/preview/");
    const property = fc.asyncProperty(route, path, async (route, path) => {
      // `null` when the URL parser has resolved `..` out of the base path.
      const response = await get(route + path, { root: "/u" });
      expect(response?.status ?? 404).toBeLessThan(500);
      if (response?.ok) expect(await response.text()).not.toContain("secret");
    });
    await fc.assert(property, { seed: 2, numRuns: 300 });
  }));

it("answers a Range with just the bytes that it names", () =>
  withRoutes(async ({ ws, get }) => {
    const number = fc.option(fc.oneof(fc.nat(12), fc.constant(2 ** 60)), { nil: "" });
    const property = fc.asyncProperty(fc.nat(10), number, number, async (size, first, last) => {
      const all = [...Array(size).keys()];
      await ws.writeFileBytes("/a", Uint8Array.from(all));
      const response = await get("/files/a", { range: `bytes=${first}-${last}` });
      const named = all.filter((i) => (first === "" ? size - i <= last : i >= first && (last === "" || i <= last)));
      const isIgnored = first === "" ? last === "" : last !== "" && last < first;
      const got = [
        response.status,
        response.headers.get("content-range"),
        response.ok && [...(await response.bytes())],
      ];
      if (isIgnored) expect(got).toEqual([200, null, all]);
      else if (named.length === 0) expect(got).toEqual([416, `bytes */${size}`, false]);
      else expect(got).toEqual([206, `bytes ${named[0]}-${named.at(-1)}/${size}`, named]);
    });
    await fc.assert(property, { seed: 3, numRuns: 150 });
  }));

it("weighs conditions in the order of RFC 9110, and ignores a date or a range that is none", () =>
  withRoutes(async ({ ws, get, clock }) => {
    await ws.writeFile("/a", "text");
    const etag = (await get("/files/a")).headers.get("etag");
    const tags = fc.option(fc.subarray([etag, `W/${etag}`, '"other"', "*"], { minLength: 1 }));
    const date = fc.option(fc.constantFrom(-1000, 0, 1000, "1", "9999", "never 12"));
    const range = fc.option(fc.constantFrom("bytes=0-0,2-3", "lines=0-1", "bytes=1", "bytes=a-", "bytes=--1"));
    const dateText = (date) => (typeof date === "number" ? new Date(clock.time + date).toUTCString() : date);
    const property = fc.asyncProperty(
      tags,
      tags,
      date,
      date,
      range,
      async (match, noneMatch, unmodified, modified, range) => {
        const headers = Object.entries({
          "if-match": match?.join(" , "),
          "if-none-match": noneMatch?.join(),
          "if-unmodified-since": dateText(unmodified),
          "if-modified-since": dateText(modified),
          range,
        }).filter(([, value]) => value);
        const fails = match ? !match.includes(etag) && !match.includes("*") : unmodified === -1000;
        const isCached = noneMatch ? noneMatch.some((tag) => tag !== '"other"') : modified === 0 || modified === 1000;
        expect((await get("/files/a", Object.fromEntries(headers))).status).toBe(fails ? 412 : isCached ? 304 : 200);
      },
    );
    await fc.assert(property, { seed: 4, numRuns: 200 });
  }));

it("answers a made-up cursor with the tail of the listing, or a 400", () =>
  withRoutes(async ({ ws, get }) => {
    const paths = ["/secret", "/u/a/a", "/u/a/c", "/u/b", "/u/d/e/f"];
    await ws.batch(paths.map((path) => ({ op: "write", path, content: "" })));
    await ws.symlink("a", "/u/link");
    const list = (cursor) => get(`/entries?recursive&cursor=${encodeURIComponent(cursor)}`, { root: "/u" });
    const all = (await (await list("")).json()).entries;
    const mark = fc.tuple(
      fc.constantFrom("directory", "directory", "file", "symlink"),
      fc.constantFrom("a", "a", "b", "d", "e", "link", "..", "a/c", "\0", "\ud800"),
      fc.oneof(fc.nat(3), fc.maxSafeInteger()),
    );
    const forged = fc
      .oneof(fc.array(mark, { maxLength: 2 }), fc.jsonValue())
      .map((value) => Buffer.from(JSON.stringify(value)).toString("base64url"));
    const property = fc.asyncProperty(fc.oneof({ weight: 5, arbitrary: forged }, fc.string()), async (cursor) => {
      const response = await list(cursor);
      const { entries } = await response.json();
      if (entries) expect(entries).toEqual(all.slice(all.length - entries.length));
      else expect(response.status).toBe(400);
    });
    await fc.assert(property, { seed: 5, numRuns: 300 });
  }));
