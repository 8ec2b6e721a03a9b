import { expect, it } from "vitest";
import { LIMITS } from "../../src/fs/limits.ts";
import { createFs } from "../../src/index.ts";
import { createFileRoutes } from "../../src/web/http/index.ts";
import { withRoutes } from "./served-routes.ts";

const outcome = async (response) =>
  response.ok ? response.status : [response.status, (await response.json()).error.reason];

it("takes an upload of exactly the limit, however it is sent, and refuses one byte more", () =>
  withRoutes(async ({ ws, send }) => {
    const form = (bytes) => {
      const body = new FormData();
      body.append("file", new File([bytes], "a"));
      return body;
    };
    for (const wrap of [(bytes) => bytes, (bytes) => new Blob([bytes]).stream(), form]) {
      const put = (size) => send("PUT", "/files/a", wrap(new Uint8Array(size))).then(outcome);
      expect([await put(1000), await put(1001)]).toEqual([201, [413, "upload exceeds the limit of 1,000 bytes"]]);
      expect((await ws.stat("/a")).size).toBe(1000);
      await ws.rm("/a");
    }
  }));

it("bounds a client's request by the limit and 64 KiB", () =>
  withRoutes(async ({ ws, clientAt }) => {
    await clientAt("/").writeFileBytes("/a", new Uint8Array(1000));
    await expect(clientAt("/").writeFileBytes("/a", new Uint8Array(1001 + 65_536))).rejects.toThrow(/^EFBIG: upload/);
    expect((await ws.stat("/a")).size).toBe(1000);
  }));

it("allows 100 MiB unless told otherwise", () =>
  withRoutes(async ({ ws }) => {
    const routes = createFileRoutes({ open: () => ws });
    const declaring = (size) =>
      routes(
        new Request("http://app.test/workspace/v1/files/a", { method: "PUT", headers: { "content-length": size } }),
      ).then(outcome);
    expect([await declaring(LIMITS.uploadBytes), await declaring(LIMITS.uploadBytes + 1)]).toEqual([
      201,
      [413, "upload exceeds the limit of 104,857,600 bytes"],
    ]);
  }));

it("takes a path of 4,096 characters, and no longer", () =>
  withRoutes(async ({ send }) => {
    const put = (length) => send("PUT", `/files/${"a".repeat(length - 1)}`, "").then(outcome);
    expect([await put(4096), await put(4097)]).toEqual([201, [400, "path exceeds the limit of 4096 characters"]]);
  }));

it.each([
  ["", LIMITS.entriesPerPage],
  ["?limit=10001", LIMITS.entriesPerPageAtMost],
])("fills a page of /entries%s with %i, and gives a cursor only past that", async (query, most) => {
  const pageOf = async (length) => {
    const list = () => Array.from({ length }, (_, i) => ({ name: `${i}`, type: "file" }));
    const routes = createFileRoutes({ open: () => createFs({ lstat: () => null, list, read: () => null }) });
    const { entries, cursor } = await (
      await routes(new Request(`http://app.test/workspace/v1/entries${query}`))
    ).json();
    return [entries.length, cursor !== null];
  };
  expect([await pageOf(most), await pageOf(most + 1)]).toEqual([
    [most, false],
    [most, true],
  ]);
});
