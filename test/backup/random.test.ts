import fc from "fast-check";
import { expect, test } from "vitest";
import { backup, restoreBackup } from "../../src/backup/index.ts";
import { concatBytes } from "../../src/fs/bytes.ts";
import { expectSound, table } from "../support/every-step.ts";
import { withWorkspace } from "../support/workspace.ts";
import { everythingIn, filesOf, HISTORY, noise } from "./observe.ts";
import { streamOfBytes } from "./streams.ts";

const THRESHOLD = 20_000;
const path = fc.constantFrom("/a", "/b", "/d/a", "/d/b", "/d/e/a", "/f/ü 😀");
const place = fc.oneof(path, fc.constantFrom("/d", "/d/e", "/f"));
const KINDS =
  `write write write bytes bytes append append append cp cp mv rm symlink mkdir snapshot unsnapshot rewind fork
  fork forkSnapshot merge unfork untrash purge state maintain`.split(/\s+/);
const step = fc.record({
  kind: fc.constantFrom(...KINDS),
  path,
  from: place,
  to: place,
  name: fc.constantFrom("x", "y"),
  size: fc.constantFrom(0, 5, 300, 9000, 9000, 30_000),
  inFork: fc.constantFrom(false, false, true),
});

let written = 0;
const succeeded = new Set();

async function apply(ws, { kind, path, from, to, name, size, inFork }) {
  const text = `${++written}\n`.repeat(size).slice(0, size);
  const call = async () => {
    const fs = (inFork ? await ws.forks.open(name) : ws).view({ actor: name });
    const steps = {
      write: () => fs.writeFile(path, text, { metadata: { written }, message: '"\n😀', mode: 0o640 }),
      bytes: () => fs.writeFileBytes(path, noise(size, written)),
      append: () => fs.appendFile(path, text),
      cp: () => fs.cp(from, to, { recursive: true }),
      mv: () => fs.mv(from, to),
      rm: () => fs.rm(from, { recursive: true }),
      symlink: () => fs.view({ root: "/d" }).symlink(path, `/${name}`),
      mkdir: () => fs.mkdir(to, { recursive: true }),
      snapshot: () => ws.snapshots.create(name),
      unsnapshot: () => ws.snapshots.delete(name),
      rewind: () => ws.snapshots.restore(name),
      fork: () => ws.forks.create(name),
      forkSnapshot: () => ws.forks.create(name, { from: name }),
      merge: () => ws.forks.merge(name, { prefer: "fork", paths: [from] }),
      unfork: () => ws.forks.delete(name),
      untrash: async () => ws.trash.restore((await ws.trash.list())[0]?.id ?? "none"),
      purge: () => ws.trash.empty().then(() => ws.history.clear(path)),
      state: () => ws.state.set(from, text),
      maintain: () => ws.maintain(),
    };
    await steps[kind]();
  };
  // Random calls often make no sense, but none may find storage broken.
  await call().then(
    () => succeeded.add(kind),
    (error) => (error.code && error.code !== "EIO" ? undefined : Promise.reject(error)),
  );
}

async function clearOut(ws) {
  for (const { name } of await ws.forks.list()) await ws.forks.delete(name);
  for (const { name } of await ws.snapshots.list()) await ws.snapshots.delete(name);
  for (const { path } of await ws.readDir("/")) await ws.rm(path, { recursive: true });
  await ws.trash.empty();
  await ws.history.clear();
  await ws.maintain();
}

/** What the content takes in both places, so that a copy which is no longer shared shows. */
async function storedBytes(rig) {
  const { bytes } = rig.sql.exec(`SELECT total(length(data)) AS bytes FROM ${table("blobs")}`).one();
  const sizes = await Promise.all((await rig.objects()).map(async (key) => (await rig.bucket.head(key)).size));
  return sizes.reduce((sum, size) => sum + size, bytes);
}

async function countInR2(fs) {
  return (await fs.getWorkspaceInfo()).r2FileCount;
}

const TARGETS = [
  { host: "storage", inlineThreshold: THRESHOLD },
  { host: "bare sql", inlineThreshold: THRESHOLD },
  { host: "storage", r2: false },
  { host: "agent", inlineThreshold: 5000 },
];

/** A diff and a restore go by the journal, part of which the source wrote. */
async function expectRestorable(ws, snapshot) {
  const contents = (entries) =>
    new Map(entries.flatMap((e) => (e.type === "directory" ? [] : [[e.path, `${e.mode} ${e.target ?? e.content}`]])));
  const [then, now] = [contents(await filesOf(await ws.snapshots.open(snapshot))), contents(await filesOf(ws))];
  const changed = [...then.keys(), ...now.keys()].filter((path) => then.get(path) !== now.get(path));
  expect((await ws.snapshots.diff(snapshot)).map(({ path }) => path)).toEqual(expect.arrayContaining(changed));
  await ws.snapshots.restore(snapshot);
  expect([contents(await filesOf(ws)), await ws.snapshots.diff(snapshot)]).toEqual([then, []]);
}

test.each(Array.from({ length: 16 }, (_, seed) => seed))(
  "random workspace %i comes back as it was when its backup began, whatever followed",
  async (seed) => {
    const steps = fc.sample(step, { seed, numRuns: 110 });
    const history = seed % 3 === 0 ? {} : HISTORY;
    const source = { history, inlineThreshold: THRESHOLD, r2: seed % 5 !== 4 };
    const { bytes, before, stored, inR2 } = await withWorkspace(source, async (ws, rig) => {
      // The reader is a piece ahead at most, so this keeps it from the rest while the other steps run.
      await ws.writeFileBytes("/ first", noise(200_000));
      for (const each of steps.slice(0, 80)) await apply(ws, each);
      await ws.maintain();
      const facts = { before: await everythingIn(ws), stored: await storedBytes(rig), inR2: [] };
      for (const { name } of await ws.forks.list()) facts.inR2.push(await countInR2(await ws.forks.open(name)));

      const stream = await backup(ws);
      const reader = stream.getReader();
      const chunks = [(await reader.read()).value];
      for (const each of steps.slice(80)) await apply(ws, each);
      if (seed % 2 === 0) await clearOut(ws);
      for (let next = await reader.read(); !next.done; next = await reader.read()) chunks.push(next.value);
      const bytes = concatBytes(chunks);
      expect(bytes.length).toBe(stream.size);
      await ws.maintain();
      await expectSound(ws, rig);
      expect(rig.sql.exec(`SELECT * FROM ${table("loose")}`).toArray()).toEqual([]);
      await ws.destroy();
      return { ...facts, bytes };
    });

    const target = TARGETS[(seed >> 1) % TARGETS.length];
    await withWorkspace({ history, ...target }, async (ws, rig) => {
      await restoreBackup(ws, streamOfBytes(bytes, 301 + 997 * seed * seed));
      expect(await everythingIn(ws)).toEqual(before);
      expect(await ws.check({ deep: true })).toEqual({ problems: [] });
      expect(await storedBytes(rig)).toBe(stored);
      for (const [i, { name }] of before.forks.entries()) {
        const count = await countInR2(await ws.forks.open(name));
        if (target.r2 === false) expect(count).toBe(0);
        else if (source.r2 && target.inlineThreshold === THRESHOLD) expect(count).toBe(inR2[i]);
      }

      for (const each of steps.slice(80, 95)) await apply(ws, each);
      for (const { name } of await ws.forks.list()) {
        expect((await ws.forks.merge(name, { prefer: "fork" })).merged).toBe(true);
      }
      for (const { name } of await ws.snapshots.list()) await expectRestorable(ws, name);
      await expectSound(ws, rig);
      await clearOut(ws);
      expect(await storedBytes(rig)).toBe(0);
    });
  },
);

test("the random workspaces were made by every kind of call", () => expect(succeeded).toEqual(new Set(KINDS)));
