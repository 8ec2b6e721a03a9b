import { posix } from "node:path";
import fc from "fast-check";
import { minimatch } from "minimatch";
import { expect, test } from "vitest";
import { normalizePath } from "../../src/fs/paths.ts";
import { mount, WorkspaceError } from "../../src/index.ts";
import { withWorkspace } from "../support/workspace.ts";

const madeOf = (units, maxLength = 12) => fc.string({ unit: fc.constantFrom(...units), maxLength });
const holds = (property, numRuns = 500) => fc.assert(property, { seed: 1, numRuns });

/** `text` with a stretch of it replaced. */
const damaged = (text) =>
  fc
    .tuple(fc.nat(text.length), fc.nat(3), madeOf([..."09az.-&=%/:+ \0", "e9", "mount"], 3))
    .map(([at, length, put]) => text.slice(0, at) + put + text.slice(at + length));

test("a path is normalised as POSIX resolves it from the root, or is refused", () =>
  holds(
    fc.property(madeOf([..."/./a \\\n\0😀", "..", "\ud800"]), (path) => {
      if (path.includes("\0") || !path.isWellFormed()) expect(() => normalizePath(path)).toThrow(/^EINVAL/);
      else expect(normalizePath(path)).toBe(posix.resolve("/", path));
    }),
    5000,
  ));

test("a byte range gives what a slice does, across blobs and objects", () =>
  withWorkspace({ inlineThreshold: 6000 }, async (ws) => {
    const bytes = crypto.getRandomValues(new Uint8Array(17_000));
    for (const [start, end] of [[0, 7000], [7000, 12_000], [12_000, 16_000], [16_000]])
      await ws.appendFile("/a", bytes.subarray(start, end));
    await ws.appendFile("/a", new Uint8Array());
    const edge = fc.tuple(fc.constantFrom(1, 7000, 9000, 16_000, 17_000), fc.integer({ min: -1, max: 1 }));
    const position = edge.map(([at, by]) => at + by);
    await holds(
      fc.asyncProperty(position, position, async (offset, length) => {
        const expected = bytes.slice(offset, offset + length).toHex();
        expect((await ws.readFileBytes("/a", { offset, length })).toHex()).toBe(expected);
        expect((await new Response(await ws.readFileStream("/a", { offset, length })).bytes()).toHex()).toBe(expected);
      }),
      60,
    );
  }));

test.each([
  ["a workspace", (ws) => ws],
  ["a mount", (ws) => mount({ "/a": ws.view({ root: "/a" }), "/b": ws.view({ root: "/b" }) })],
])("on %s, a damaged cursor is refused, resets or is a real one, and a damaged id finds no other file", (_, open) =>
  withWorkspace(async (ws) => {
    const fs = open(ws);
    await fs.writeFile("/a/1", "");
    const [{ cursor }, { id }] = [await fs.changes(), await fs.stat("/a/1")];
    await fs.writeFile("/b/2", "");
    await holds(
      fc.asyncProperty(damaged(cursor), damaged(id), async (since, otherId) => {
        const page = await fs.changes({ since }).catch((error) => error);
        if (page instanceof WorkspaceError) expect(page.code).toBe("EINVAL");
        else if (!page.reset) expect(page.changes.at(-1).path).toBe("/b/2");
        const path = await fs.pathOf(otherId);
        if (path !== null) expect((await fs.stat(path)).id).toBe(otherId);
      }),
      1500,
    );
  }),
);

test("a glob finds what minimatch matches", () =>
  withWorkspace(async (ws) => {
    const names = ["a", "b", "ab", ".a"];
    await ws.batch(
      names.flatMap((a) =>
        names.flatMap((b) => names.map((c) => ({ op: "write", path: `/${a}/${b}/${c}`, content: "" }))),
      ),
    );
    const all = (await ws.glob("**")).map((info) => info.path);
    const segment = fc.oneof(
      fc.constant("**"),
      fc.constantFrom(...names, "*", "?", "a*", "*b", "[ab]", "[!a]", "{a,ab}", "@(a|b)"),
    );
    await holds(
      fc.asyncProperty(fc.array(segment, { minLength: 1, maxLength: 4 }), async (segments) => {
        const pattern = `/${segments.join("/")}`;
        const found = (await ws.glob(pattern)).map((info) => info.path);
        expect(found).toEqual(all.filter((path) => minimatch(path, pattern, { dot: true })));
      }),
    );
  }));
