import fc from "fast-check";
import { expect, test } from "vitest";
import { rowsReadAt } from "../support/growth.ts";
import { withWorkspace } from "../support/workspace.ts";

const times = (length, make) => Array.from({ length }, (_, i) => make(i));
const nth = (list, n) => list[n % list.length];

const path = fc
  .array(fc.constantFrom("a", "a.b", "語", "😀"), { minLength: 1, maxLength: 4 })
  .map((names) => `/${names.join("/")}`);
const kind = fc.constantFrom(
  ...["write", "write", "write", "mv", "mv", "mv", "cp", "rm", "chmod", "symlink"],
  ...["snapshot", "snapshot", "restore", "restorePath", "untrash", "merge"],
);

/** Every entry, by path. */
async function dump(fs) {
  const describe = async ({ path, type, mode, target }) => [
    path,
    type === "directory" ? "directory" : `${type} ${mode} ${target ?? (await fs.readFile(path))}`,
  ];
  return new Map(await Promise.all((await fs.glob("**")).map(describe)));
}

function differences(from, to) {
  return [...new Set([...from.keys(), ...to.keys()])].sort().flatMap((path) => {
    const [a, b] = [from, to].map((tree) => (tree.get(path) === "directory" ? undefined : tree.get(path)));
    return a === b ? [] : [{ path, type: !a ? "create" : !b ? "delete" : "update" }];
  });
}

async function change(fs, [kind, pick, path], i) {
  const some = nth(await fs.glob("**"), pick)?.path ?? "/none";
  if (kind === "mv") await fs.mv(some, path);
  else if (kind === "cp") await fs.cp(some, path, { recursive: true });
  else if (kind === "rm") await fs.rm(some, { recursive: true });
  else if (kind === "chmod") await fs.chmod(some, 0o700 + (i % 8));
  else if (kind === "symlink") await fs.symlink(some, path);
  else await fs.writeFile(path, `${i}`);
}

async function play(ws, steps, i, snapshots) {
  const [kind, pick, path] = steps[i];
  const name = nth([...snapshots.keys()], pick) ?? "none";
  if (kind === "snapshot") {
    await ws.snapshots.create(`s${i}`);
    snapshots.set(`s${i}`, await dump(ws));
  } else if (kind === "restore") {
    await ws.snapshots.restore(name);
    expect(await dump(ws)).toEqual(snapshots.get(name));
  } else if (kind === "restorePath") await ws.snapshots.restore(name, { path });
  else if (kind === "untrash") await ws.trash.restore(nth(await ws.trash.list(), pick)?.id ?? "none", { to: path });
  else if (kind === "merge") {
    const fork = await ws.forks.create(`f${i}`);
    for (const step of steps.slice(i, i + 8)) await change(fork, step, i).catch(() => {});
    await ws.forks.merge(`f${i}`);
  } else await change(ws, steps[i], i);
}

test.each([
  ["whole", {}],
  ["trimmed by count", { maxCommits: 4 }],
  ["trimmed by size", { maxBytes: 600 }],
])(
  "diff and restore give what a comparison of whole trees gives, with a journal that is %s",
  async (title, audit) => {
    const steps = fc.array(fc.tuple(kind, fc.nat(30), path), { minLength: 30, maxLength: 50 });
    const property = fc.asyncProperty(steps, (steps) =>
      withWorkspace({ audit, history: { trash: true } }, async (ws) => {
        const snapshots = new Map();
        for (const i of steps.keys()) {
          // Many random steps are refused, as a move into itself is.
          await play(ws, steps, i, snapshots).catch((error) => {
            if (!error.code || error.code === "EIO") throw error;
          });
        }
        const live = await dump(ws);
        for (const [name, tree] of snapshots) {
          expect(await ws.snapshots.diff(name)).toEqual(differences(tree, live));
          for (const [other, to] of snapshots)
            expect(await ws.snapshots.diff(name, other)).toEqual(differences(tree, to));
        }
        for (const [name, tree] of snapshots) {
          await ws.snapshots.restore(name);
          expect(await dump(ws)).toEqual(tree);
        }
        expect(await ws.check()).toEqual({ problems: [] });
      }),
    );
    await fc.assert(property, { seed: title.length, numRuns: title === "whole" ? 25 : 6, endOnFailure: true });
  },
  600_000,
);

test.each([
  ["many directories", (i) => `/t/${i % 20}/${Math.floor(i / 200)}/${i}`],
  ["one directory", (i) => `/t/${i}`],
])("diff and restore read no more rows among ten times the files, in %s", async (_, pathOf) => {
  const { small, large } = await rowsReadAt(1200, async (ws, size, { reopen }) => {
    await ws.batch(times(size, (i) => ({ op: "write", path: pathOf(i), content: "" })));
    await ws.snapshots.create("before");
    for (let i = 0; i < 8; i++) await ws.writeFile(pathOf(i), "edited");
    await ws.rm(pathOf(8));
    await ws.writeFile("/new/file", "new");
    const woken = reopen();
    return async () => {
      expect(await woken.snapshots.diff("before")).toHaveLength(10);
      await woken.mv("/t", "/moved");
      await woken.snapshots.restore("before");
      expect([await woken.readFile(pathOf(0)), await woken.readFile(pathOf(8))]).toEqual(["", ""]);
      expect(await woken.exists("/new")).toBe(false);
    };
  });
  expect(large).toBeLessThanOrEqual(small);
  expect(large).toBeLessThan(600);
});

test("a change too large to follow through the journal is found all the same", () =>
  withWorkspace(async (ws) => {
    await ws.batch(times(1100, (i) => ({ op: "write", path: `/t/${i}/f`, content: "" })));
    await ws.snapshots.create("a");
    await ws.cp("/t", "/copy", { recursive: true });
    await ws.writeFile("/t/7/f", "edited");
    expect(await ws.snapshots.diff("a")).toHaveLength(1101);
    await ws.snapshots.create("b");
    await ws.batch(times(1100, (i) => ({ op: "write", path: `/t/${i}/${"long".repeat(70)}`, content: "" })));
    expect(await ws.snapshots.diff("b")).toHaveLength(1100);
    await ws.snapshots.restore("a");
    expect([(await ws.glob("**")).length, await ws.readFile("/t/7/f")]).toEqual([2201, ""]);
  }));
