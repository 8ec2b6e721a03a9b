import { describe, expect, it } from "vitest";
import { withRoutes } from "../served-routes.ts";

const withFile = (mtime, body) =>
  withRoutes(async (rig) => {
    await rig.ws.batch([{ op: "write", path: "/a", content: "old", mtime }]);
    const status = async (method, headers) =>
      (await rig.send(method, "/files/a", /^P/.test(method) ? "new" : undefined, headers)).status;
    await body(status, rig.ws);
  });

describe.each([
  ["Sun, 06 Nov 1994 08:49:37 GMT", 1994],
  ["Sunday, 06-Nov-94 08:49:37 GMT", 1994],
  ["Sunday, 06-Nov-22 08:49:37 GMT", 2022],
  ["Sunday, 06-Nov-67 08:49:37 GMT", 2067],
  ["Sun Nov  6 08:49:37 1994", 1994],
  ["Sun Nov 06 08:49:37 1994", 1994],
  ["Sun, 6 Nov 1994 08:49:37 +0000", 1994],
])("the date %s", (date, year) => {
  const time = Date.UTC(year, 10, 6, 8, 49, 37);

  it("is before a change in the next second, for every conditional header", () =>
    withFile(time + 1000, async (status, ws) => {
      for (const method of ["GET", "HEAD", "PUT", "POST", "DELETE"])
        expect(await status(method, { "if-unmodified-since": date }), method).toBe(412);
      expect(await status("GET", { "if-modified-since": date })).toBe(200);
      expect(await status("GET", { "if-range": date, range: "bytes=1-" })).toBe(200);
      expect(await ws.readFile("/a")).toBe("old");
    }));

  it("is that of a change within its second", () =>
    withFile(time + 999, async (status) => {
      expect(await status("GET", { "if-modified-since": date })).toBe(304);
      expect(await status("GET", { "if-range": date, range: "bytes=1-" })).toBe(206);
      expect(await status("PUT", { "if-unmodified-since": date })).toBe(200);
    }));
});

it("ignores what is no date, and a date beside an ETag", () =>
  withFile(1e12, async (status) => {
    const [past, future] = ["Sun Nov  6 08:49:37 1994", "Sun Nov  6 08:49:37 2094"];
    for (const text of ["1", "version 2", "Sun Abc  6 08:49:37 1994"])
      expect(await status("GET", { "if-unmodified-since": text })).toBe(200);
    expect(await status("GET", { "if-modified-since": future, "if-none-match": '"other"' })).toBe(200);
    expect(await status("GET", { "if-range": future, range: "bytes=1-" })).toBe(200);
    expect(await status("PUT", { "if-unmodified-since": past, "if-match": "*" })).toBe(200);
  }));
