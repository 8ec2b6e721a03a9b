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
