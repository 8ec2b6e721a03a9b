import fc from "fast-check";
import { expect, test } from "vitest";
import { withWorkspace } from "../../support/workspace.ts";

const times = (length, make) => Array.from({ length }, (_, i) => make(i));

test("any page of a large directory is that part of its whole listing, also in a snapshot", () =>
  withWorkspace(async (ws) => {
    const make = [
      { op: "mkdir" },
      { op: "write", content: "" },
      { op: "write", content: "" },
      { op: "symlink", target: "x" },
    ];
    await ws.batch(times(2400, (i) => ({ ...make[i % 4], path: `/${`${i}`.padStart(4, "0")}` })));
    await ws.snapshots.create("then");
    await ws.writeFile("/0001", "changed");
    const names = (...kinds) => times(2400, (i) => `${i}`.padStart(4, "0")).filter((name) => kinds.includes(name % 4));
    const all = [...names(0), ...names(1, 2), ...names(3)];
    for (const fs of [ws, await ws.snapshots.open("then")]) {
      for (const offset of [0, 599, 600, 601, 1799, 1800, 2399, 2400, 5000]) {
        for (const limit of [0, 2, 1001, undefined]) {
          const page = await fs.readDir("/", { offset, limit });
          expect(page.map((info) => info.name).join()).toBe(all.slice(offset, offset + (limit ?? 2400)).join());
        }
      }
    }
  }));

// A control character takes six bytes in JSON. The rig fails the test if a page exceeds what production allows.
test.each([250, 400])(
  "a page of entries with %d awkward characters in each name comes back whole after a wake",
  (length) =>
    withWorkspace(async (ws, { reopen }) => {
      await ws.batch(times(999, (i) => ({ op: "write", path: `/${i}"é${"\x01".repeat(length)}`, content: "" })));
      const before = await ws.readDir();
      expect(await reopen().readDir()).toEqual(before);
    }),
);

test("a literal search finds exactly the files that hold the literal", () =>
  withWorkspace(async (ws) => {
    const text = (maxLength) => fc.string({ unit: fc.constantFrom(..."aeZ *?[]^\\é語😀"), minLength: 1, maxLength });
    const files = fc
      .sample(text(40), { seed: 1, numRuns: 150 })
      .map((content, i) => ({ path: `/${i + 100}`, content }));
    await ws.batch(files.map((file) => ({ op: "write", ...file })));
    await fc.assert(
      fc.asyncProperty(text(3), async (literal) => {
        const found = (await ws.search(literal)).matches.map((match) => match.path);
        expect(found).toEqual(files.filter(({ content }) => content.includes(literal)).map((file) => file.path));
      }),
      { seed: 1, numRuns: 150 },
    );
  }));

test("an entry is the same from the cache, from a page and from a lookup", () => {
  let time = 1_800_000_000_000;
  return withWorkspace({ history: { versions: true }, now: () => time++ }, async (ws, { reopen }) => {
    const ann = ws.view({ root: "/d", actor: "ann" });
    await ws.writeFile("/moved", "one");
    await ws.mv("/moved", "/d/moved");
    await ws.writeFile("/d/moved", "two");
    await ws.writeFile("/d/earliest", "", { mtime: -8.64e15 });
    await ws.writeFile("/d/latest", "", { mtime: 8.64e15 - 1 });
    await ann.writeFile('/"語"', "", { message: "why\n", metadata: { a: [null] }, mtime: 0 });
    await ann.symlink("/moved", "/symlink");
    const cached = await ws.readDir("/d");
    const versions = await ws.history.list('/d/"語"');
    const paged = reopen();
    expect(await paged.readDir("/d")).toEqual(cached);
    expect([await paged.history.list('/d/"語"'), await paged.readFile("/d/symlink")]).toEqual([versions, "two"]);
    const single = reopen();
    expect(await Promise.all(cached.map(({ path }) => single.lstat(path)))).toEqual(cached);
    expect([await single.history.list('/d/"語"'), await single.readFile("/d/symlink")]).toEqual([versions, "two"]);
  });
});
