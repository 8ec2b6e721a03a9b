// Every line that is ever written is unique, so the lines of a merge's result follow from those of its three sides.
import fc from "fast-check";
import { expect, test } from "vitest";
import { withWorkspace } from "../../support/workspace.ts";

const name = fc.constantFrom("a", "b", "c");
const path = fc.array(name, { minLength: 1, maxLength: 3, size: "max" }).map((names) => `/${names.join("/")}`);
const KINDS =
  "write write edit edit edit mv mv mv rm mkdir replace chmod merge merge partial discard snapshot refork reopen";
const step = fc.tuple(fc.constantFrom(...KINDS.split(" ")), fc.nat(2), path, path, fc.nat(1000));

async function dump(fs) {
  const tree = {};
  for (const { path, type, mode } of await fs.glob("**"))
    tree[path] = `${mode} ${type === "file" ? await fs.readFile(path) : type}`;
  return tree;
}

const linesOf = (tree) => new Set(Object.values(tree).flatMap((text) => text.match(/line\d+/g) ?? []));
const sorted = (set) => [...set].sort();

function expectMerged(label, { base, ours, theirs, result, prefer }) {
  const [b, o, t, r] = [base, ours, theirs, result].map(linesOf);
  if (prefer) {
    const written = (prefer === "fork" ? t : o).difference(b);
    expect(sorted(written.difference(r)), label).toEqual([]);
    return;
  }
  expect(sorted(r), label).toEqual(sorted(o.union(t).difference(b.difference(o)).difference(b.difference(t))));
}

async function play(ws, rig, steps, counts) {
  let serial = 0;
  const line = () => `line${serial++}`;
  const text = () => `${line()}\n-\n-\n${line()}\n-\n-\n${line()}\n`;
  for (const file of ["/a/a", "/a/b/a", "/a/b/b", "/b/a/c", "/b/c", "/c"]) await ws.writeFile(file, text());
  const names = [undefined, "one", "two"];
  for (const fork of names.slice(1)) await ws.forks.create(fork);
  /** Whether the workspace has changed, other than by this fork's merges, since the fork was made. */
  const diverged = { one: false, two: false };
  const diverge = (except) => Object.keys(diverged).map((fork) => (diverged[fork] ||= fork !== except));

  for (const [i, [kind, side, a, b, n]] of steps.entries()) {
    const label = `step ${i}`;
    const forkName = names[side] ?? "one";
    const fs = names[side] ? await ws.forks.open(forkName) : ws;
    const entries = await fs.glob("**");
    const pick = (list) => list[n % list.length]?.path ?? a;
    const [some, file] = [pick(entries), pick(entries.filter(({ type }) => type === "file"))];
    const change = {
      write: () => fs.writeFile(a, text()),
      edit: async () =>
        fs.writeFile(
          file,
          ((await fs.readFile(file)) ?? text())
            .split("\n")
            .with(3 * (n % 3), line())
            .join("\n"),
        ),
      mv: () => fs.mv(some, b),
      rm: () => fs.rm(some, { recursive: true }),
      mkdir: () => fs.mkdir(a, { recursive: true }),
      chmod: () => fs.chmod(some, 0o700 + (n % 3)),
      replace: () =>
        fs.batch([
          { op: "rm", path: some, recursive: true },
          { op: "write", path: some === file ? some : `${some}/a`, content: text() },
        ]),
    }[kind];
    if (change) {
      await change().catch((error) =>
        expect(error.code, label).toMatch(/^E(NOENT|NOTDIR|ISDIR|EXIST|NOTEMPTY|INVAL)$/),
      );
      if (fs === ws) diverge();
    } else if (kind === "reopen") ws = rig.reopen();
    else if (kind === "snapshot") {
      const [oldest] = await ws.snapshots.list();
      await (oldest && n % 2 ? ws.snapshots.delete(oldest.name) : ws.snapshots.create(`s${i}`));
    } else if (kind === "refork") {
      const [from] = n % 2 ? await ws.snapshots.list() : [];
      await ws.forks.delete(forkName);
      const fork = await ws.forks.create(forkName, { from: from?.name });
      expect(await dump(fork), label).toEqual(await dump(from ? await ws.snapshots.open(from.name) : ws));
      diverged[forkName] = from !== undefined;
    } else {
      const [fork, baseFs] = [await ws.forks.open(forkName), await ws.forks.base(forkName)];
      const [base, ours, theirs] = [await dump(baseFs), await dump(ws), await dump(fork)];
      const diff = await ws.forks.diff(forkName);
      expect(diff.length === 0, label).toBe(
        JSON.stringify(base) === JSON.stringify(theirs) && !diff.some((each) => each.movedFrom),
      );
      const paths = kind === "merge" || (kind === "discard" && n % 3 === 0) ? undefined : [pick(diff)];
      const inseparable = (error) => void expect(error.message, label).toContain("cannot be taken apart");
      if (kind === "discard") {
        await ws.forks.discard(forkName, { paths: paths ?? ["/"] }).catch(inseparable);
        expect([await dump(ws), await dump(baseFs)], label).toEqual([ours, base]);
        if (!paths) expect([await dump(fork), await ws.forks.diff(forkName)], label).toEqual([base, []]);
        continue;
      }
      const first = await ws.forks.merge(forkName, { paths }).catch(inseparable);
      if (!first) continue;
      const prefer = first.merged ? undefined : ["fork", "workspace"][n % 2];
      counts[first.merged ? "clean" : "conflicts"]++;
      if (prefer) {
        expect([diverged[forkName], await dump(ws), await dump(baseFs)], label).toEqual([true, ours, base]);
        const resolve = Object.fromEntries(n % 4 < 2 ? [] : first.conflicts.map(({ path }) => [path, prefer]));
        expect((await ws.forks.merge(forkName, { paths, prefer, resolve })).merged, label).toBe(true);
      }
      const [result, newBase] = [await dump(ws), await dump(baseFs)];
      expect(await dump(fork), label).toEqual(theirs);
      expectMerged(label, { base, ours, theirs: newBase, result, prefer });
      if (!diverged[forkName]) expect(result, label).toEqual(newBase);
      if (!paths) expect([newBase, await ws.forks.diff(forkName)], label).toEqual([theirs, []]);
      expect(await ws.check(), label).toEqual({ problems: [] });
      diverge(forkName);
    }
  }
  expect(await ws.check({ deep: true })).toEqual({ problems: [] });
  for (const fork of names.slice(1)) await ws.forks.delete(fork);
  expect(await ws.check({ deep: true })).toEqual({ problems: [] });
}

test.each([
  ["storage", { versions: true, trash: true }],
  ["bare sql", {}],
])(
  "edits, moves, removals, forks, merges and snapshots lose no line without a conflict (%s)",
  async (host, history) => {
    const counts = { clean: 0, conflicts: 0 };
    const property = fc.asyncProperty(fc.array(step, { minLength: 1, maxLength: 90, size: "max" }), (steps) =>
      withWorkspace({ host, history, r2: false }, (ws, rig) => play(ws, rig, steps, counts)),
    );
    await fc.assert(property, { seed: host.length, numRuns: 10 });
    expect(Math.min(counts.clean, counts.conflicts)).toBeGreaterThan(5);
  },
);
