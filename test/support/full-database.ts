import fc from "fast-check";
import { expect } from "vitest";

export const HISTORIES = {
  "no history": {},
  "versions and trash": { versions: true, trash: true },
};

const textOf = (seed, size) => `${seed} `.padEnd(size, String.fromCharCode(97 + (seed % 26)));

export async function contentsOf(fs) {
  const files = (await fs.glob("**")).filter(({ type }) => type === "file");
  return Object.fromEntries(await Promise.all(files.map(async ({ path }) => [path, await fs.readFile(path)])));
}

/** Gives `false` if the database is full. Any other failure is the test's. */
export const fits = (call) =>
  call.then(
    () => true,
    (error) => (error.code === "ENOSPC" ? false : Promise.reject(error)),
  );

/** Writes ever smaller files into `dir` until not even an empty one fits. Gives what was written. */
export async function fill(ws, dir) {
  const files = {};
  for (const size of [30_000, 3000, 0]) {
    for (let i = 0; await fits(ws.writeFile(`${dir}/${size}-${i}`, "x".repeat(size))); i++) {
      files[`${dir}/${size}-${i}`] = "x".repeat(size);
    }
  }
  return files;
}

async function freeAll(ws) {
  await ws.trash.empty();
  await ws.history.clear();
  for (const { name } of await ws.snapshots.list()) await ws.snapshots.delete(name);
  await ws.maintain();
}

/** Random calls in a database that they keep filling. Each is made whole, or is `ENOSPC` and changes nothing. */
export async function expectNothingLost(ws, seed, steps = 300) {
  const path = fc.tuple(fc.nat(2), fc.nat(11)).map(([dir, name]) => `/d${dir}/f${name}`);
  const size = fc.constantFrom(0, 50, 3000, 9000, 40_000, 90_000);
  const kinds = "write write write write append append stream batch mv cp rm rmdir snapshot lock state free".split(" ");
  const calls = fc.sample(fc.tuple(fc.constantFrom(...kinds), path, path, size), { seed, numRuns: steps });
  let files = {};
  const snapshots = new Map();
  let refused = 0;
  for (const [i, [kind, a, b, bytes]] of calls.entries()) {
    const [text, dir] = [textOf(i, bytes), a.slice(0, 3)];
    const without = (prefix) =>
      Object.fromEntries(Object.entries(files).filter(([p]) => !`${p}/`.startsWith(`${prefix}/`)));
    if (["mv", "cp"].includes(kind) && (files[a] === undefined || a === b)) continue;
    const [call, after] = {
      write: () => [ws.writeFile(a, text), { ...files, [a]: text }],
      append: () => [ws.appendFile(a, text), { ...files, [a]: (files[a] ?? "") + text }],
      stream: () => [ws.writeFileStream(a, new Response(text).body), { ...files, [a]: text }],
      batch: () => [
        ws.batch([a, b].map((path) => ({ op: "write", path, content: text }))),
        { ...files, [a]: text, [b]: text },
      ],
      mv: () => [ws.mv(a, b), { ...without(a), [b]: files[a] }],
      cp: () => [ws.cp(a, b), { ...files, [b]: files[a] }],
      rm: () => [ws.rm(a, { force: true }), without(a)],
      rmdir: () => [ws.rm(dir, { recursive: true, force: true }), without(dir)],
      snapshot: () => [ws.snapshots.create(`s${i}`).then(() => snapshots.set(`s${i}`, files)), files],
      lock: () => [ws.locks.acquire(a), files],
      state: () => [ws.state.set(a.slice(0, 3), text.slice(0, 9000)), files],
      free: () => [i % 3 === 0 ? freeAll(ws).then(() => snapshots.clear()) : ws.maintain(), files],
    }[kind]();
    if (await fits(call)) files = after;
    else {
      expect(["rm", "rmdir", "free"], `step ${i}`).not.toContain(kind);
      if (refused++ % 8 === 0) expect(await contentsOf(ws), `step ${i}`).toEqual(files);
    }
  }
  expect(refused).toBeGreaterThan(10);
  expect(await contentsOf(ws)).toEqual(files);
  for (const [name, kept] of snapshots) expect(await contentsOf(await ws.snapshots.open(name))).toEqual(kept);
  expect(await ws.check({ deep: true })).toEqual({ problems: [] });
}
