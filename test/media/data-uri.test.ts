import { describe, expect, test } from "vitest";
import { mount } from "../../src/index.ts";
import { storeMedia, withScratch } from "../../src/media/index.ts";
import { connect, expose } from "../../src/rpc/index.ts";
import { withWorkspace } from "../support/workspace.ts";

const asDataUri = (input, fs, options) => storeMedia(input, { fs, as: "dataUri", ...options });
const remote = (fs) => connect(() => expose(fs));

describe("with a scanner", () => {
  async function scanner(content) {
    if ((await new Response(content).text()).includes("virus")) throw new Error("infected");
  }
  const REJECTED = { code: "EACCES", message: expect.stringContaining("rejected by the scanner (infected)") };

  test.each([
    ["a workspace", (ws) => ws],
    ["a read-only view", (ws) => ws.view({ root: "/a", readonly: true })],
    ["a mount of its views", (ws) => mount({ "/a": ws.view({ root: "/a" }) })],
    ["a mount of two workspaces", (ws, rig) => mount({ "/": ws, "/b": rig.open({ namespace: "b" }) })],
    ["a remote workspace", remote],
    [
      "a mount of a remote one",
      (ws, rig) => mount({ "/": remote(ws), "/b": rig.open({ namespace: "b", scanner: undefined }) }),
    ],
  ])("a data URI made through %s is scanned, and leaves nothing stored", (_, reach) =>
    withWorkspace({ scanner, inlineThreshold: 1, history: { trash: true } }, async (ws, rig) => {
      const fs = reach(ws, rig);
      const { cursor } = await ws.changes();
      const outside = {
        fetch: async () => new Response("a virus"),
        buckets: { b: { get: async () => ({ size: 7, body: new Response("a virus").body }) } },
      };
      for (const input of ["data:,a virus", "https://example.com/a", "r2://b/a"])
        await expect(asDataUri(input, fs, outside), input).rejects.toMatchObject(REJECTED);
      expect(await asDataUri("data:,clean", fs)).toBe(`data:text/plain;base64,${btoa("clean")}`);
      expect((await ws.changes({ since: cursor })).changes).toEqual([]);
      expect(await rig.objects()).toEqual([]);
    }),
  );

  test("a file that was stored before the scanner was set is scanned", () =>
    withWorkspace(async (ws, rig) => {
      await ws.writeFile("/old.txt", "a virus");
      await expect(asDataUri("/old.txt", rig.open({ scanner }))).rejects.toMatchObject({
        ...REJECTED,
        path: "/old.txt",
      });
    }));
});

test("without a scanner, a data URI needs no right to write", () =>
  withWorkspace(async (ws, rig) => {
    const twoParts = mount({ "/a": ws, "/b": rig.open({ namespace: "b" }) });
    for (const fs of [ws.view({ readonly: true }), remote(ws.view({ readonly: true })), twoParts])
      expect(await asDataUri("data:,a", fs)).toBe("data:text/plain;base64,YQ==");
  }));

test.each([
  ["data:text/plain;charset=iso-8859-1,caf%E9", "text/plain;charset=iso-8859-1", "636166e9"],
  ["data:;charset=KOI8-R;base64,xMEh", "text/plain;charset=koi8-r", "c4c121"],
  ['data: text/csv; header=present; Charset="Shift_JIS",%93%FA%2C%96%7B', "text/csv;charset=shift_jis", "93fa2c967b"],
  ["data:text/plain;charset=utf-16le,%E5%65%00%4E", "text/plain;charset=utf-16le", "e565004e"],
  ["data:text/plain;charset=a%0Ab,a", "text/plain", "61"],
  ["data:text/plain;charset=iso-8859-1,%25PDF-1.4%0A", "application/pdf", "255044462d312e340a"],
])("%s is %s, also after it has been stored", (input, type, hex) =>
  withWorkspace(async (fs) => {
    const expected = `data:${type};base64,${Uint8Array.fromHex(hex).toBase64()}`;
    expect(await asDataUri(input, fs)).toBe(expected);
    const reference = await withScratch(fs, async (scratch) => {
      const path = await storeMedia(input, { fs, as: "file", scratch });
      expect((await fs.stat(path)).mimeType).toBe(type);
      return storeMedia(path, { fs, as: "reference" });
    });
    expect(await asDataUri(reference, fs)).toBe(expected);
  }),
);

test("a download keeps its charset too", () =>
  withWorkspace(async (fs) => {
    const headers = { "content-type": "text/html; charset=windows-1252" };
    const fetch = async () => new Response(Uint8Array.of(0x63, 0xe9), { headers });
    expect(await asDataUri("https://example.com/", fs, { fetch })).toBe(
      "data:text/html;charset=windows-1252;base64,Y+k=",
    );
  }));

test("UTF-8 stays in a data URI that names it, and is left out of a stored type", () =>
  withWorkspace(async (fs) => {
    const input = "data:text/html;charset=utf-8;base64,w6k=";
    expect(await asDataUri(input, fs)).toBe(input);
    expect((await fs.stat(await storeMedia(input, { fs, as: "file" }))).mimeType).toBe("text/html");
  }));
