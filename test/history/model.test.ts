import fc from "fast-check";
import { expect, it } from "vitest";
import { withWorkspace } from "../support/workspace.ts";

const MAX_VERSIONS = 3;
const MAX_AGE = 100;

const path = fc
  .array(fc.constantFrom("a", "b", "c"), { minLength: 1, maxLength: 3 })
  .map((names) => `/${names.join("/")}`);
const text = fc.constantFrom("", "x", "yy", "long enough for R2");
const pick = fc.nat(20);
const step = fc.oneof(
  { weight: 4, arbitrary: fc.tuple(fc.constantFrom("write", "append"), path, text) },
  { weight: 3, arbitrary: fc.tuple(fc.constantFrom("mv", "mv", "cp"), pick, path) },
  { weight: 2, arbitrary: fc.tuple(fc.constantFrom("rm", "chmod", "revert"), pick) },
  { weight: 2, arbitrary: fc.tuple(fc.constantFrom("snapshot", "snapshot", "restore", "restore", "drop"), pick) },
  { weight: 2, arbitrary: fc.tuple(fc.constantFrom("restorePath", "untrash"), pick, path) },
  fc.tuple(fc.constantFrom("wait", "wake")),
);

const within = (p, dir) => p === dir || p.startsWith(`${dir}/`);
const parents = (p) =>
  p
    .split("/")
    .slice(1, -1)
    .map((_, i, names) => `/${names.slice(0, i + 1).join("/")}`);
const subtree = (tree, from, to = from) =>
  Object.fromEntries(
    Object.entries(tree).flatMap(([p, node]) => (within(p, from) ? [[to + p.slice(from.length), node]] : [])),
  );
const nth = (list, n) => list[n % list.length];

/** The tree as `{ path: "dir" | "mode:text" }`. */
async function dump(fs) {
  const infos = await fs.glob("**");
  expect(new Set(infos.map((info) => info.id)).size).toBe(infos.length);
  const read = async ({ path, type, mode }) => [path, type === "file" ? `${mode}:${await fs.readFile(path)}` : "dir"];
  return Object.fromEntries(await Promise.all(infos.map(read)));
}

/** Whole copies of plain objects, with nothing in common with how the store does it. */
class Model {
  tree = {};
  snapshots = new Map();
  time = 0;

  blocked = (p) => parents(p).some((dir) => this.tree[dir] && this.tree[dir] !== "dir");

  put(p, nodes) {
    for (const dir of parents(p)) this.tree[dir] ??= "dir";
    Object.assign(this.tree, nodes);
  }

  remove(p) {
    for (const gone of Object.keys(subtree(this.tree, p))) delete this.tree[gone];
  }
}

function differences(from, to) {
  const file = (tree, p) => (tree[p] === "dir" ? undefined : tree[p]);
  return [...new Set([...Object.keys(from), ...Object.keys(to)])].sort().flatMap((p) => {
    const [a, b] = [file(from, p), file(to, p)];
    return a === b ? [] : [{ path: p, type: !a ? "create" : !b ? "delete" : "update" }];
  });
}

async function play(steps, model, rig) {
  let ws = rig.reopen();
  const trash = new Map();
  const versions = new Map();
  for (const [i, [kind, a, b]] of steps.entries()) {
    const { tree } = model;
    const before = { ...tree };
    const some = nth(Object.keys(tree), a);
    const snapshot = nth([...model.snapshots.keys()], a);
    if ((kind === "write" || kind === "append") && tree[a] !== "dir" && !model.blocked(a)) {
      const earlier = tree[a] ? await ws.history.list(a) : [];
      await ws[`${kind}File`](a, b);
      model.put(a, { [a]: kind === "append" && tree[a] ? tree[a] + b : `${tree[a]?.split(":")[0] ?? 0o644}:${b}` });
      if (earlier.length > 0) expect((await ws.history.list(a)).slice(1)).toEqual(earlier.slice(0, MAX_VERSIONS - 1));
    } else if ((kind === "mv" || kind === "cp") && some && !within(b, some) && !model.blocked(b)) {
      if (tree[b] && (tree[b] === "dir" || tree[some] === "dir")) continue;
      await ws[kind](some, b, { recursive: true });
      model.put(b, subtree(tree, some, b));
      if (kind === "mv") model.remove(some);
    } else if (kind === "rm" && some) {
      await ws.rm(some, { recursive: true });
      model.remove(some);
    } else if (kind === "chmod" && some && tree[some] !== "dir") {
      await ws.chmod(some, 0o755);
      tree[some] = tree[some].replace(/^\d+/, 0o755);
    } else if (kind === "revert" && some && tree[some] !== "dir") {
      const { version } = (await ws.history.list(some)).at(-1);
      await ws.history.revert(some, version);
      tree[some] = versions.get(version);
    } else if (kind === "snapshot") {
      await ws.snapshots.create(`s${i}`);
      model.snapshots.set(`s${i}`, before);
    } else if (kind === "drop" && snapshot) {
      await ws.snapshots.delete(snapshot);
      model.snapshots.delete(snapshot);
    } else if (kind === "restore" && snapshot) {
      await ws.snapshots.restore(snapshot);
      model.tree = { ...model.snapshots.get(snapshot) };
    } else if (kind === "restorePath" && snapshot && !model.blocked(b)) {
      const kept = subtree(model.snapshots.get(snapshot), b);
      if (!kept[b] && !tree[b]) continue;
      await ws.snapshots.restore(snapshot, { path: b });
      model.remove(b);
      if (kept[b]) model.put(b, kept);
    } else if (kind === "untrash" && trash.size > 0 && !tree[b] && !model.blocked(b)) {
      const [id, item] = nth([...trash], a);
      await ws.trash.restore(id, { to: b });
      trash.delete(id);
      if (item.nodes) model.put(b, subtree(item.nodes, item.path, b));
      else model.put(b, subtree(await dump(ws), b));
    } else if (kind === "wait") model.time += MAX_AGE / 2;
    else if (kind === "wake") ws = rig.reopen();

    expect(await dump(ws)).toEqual(model.tree);
    const listed = await ws.trash.list();
    for (const { id, path } of listed) {
      // What a restore pushes aside depends on what it could move back, which the model does not follow.
      if (!trash.has(id))
        trash.set(id, { path, at: model.time, nodes: kind.startsWith("restore") ? undefined : before });
    }
    for (const [id, { at }] of trash) if (at + MAX_AGE <= model.time) trash.delete(id);
    expect(listed.map((item) => item.id).sort()).toEqual([...trash.keys()].sort());
    if (kind === "rm" && some) expect(listed[0].path).toBe(some);
    for (const { path, type, version } of await ws.glob("**"))
      if (type === "file") versions.set(version, model.tree[path]);
  }
  return { ws, versions };
}

it.each(["storage", "bare sql"])(
  "random histories match a model, and leave nothing behind (%s)",
  async (host) => {
    const property = fc.asyncProperty(fc.array(step, { minLength: 25, maxLength: 50 }), (steps) => {
      const model = new Model();
      const history = { versions: true, trash: true, maxVersions: MAX_VERSIONS, maxAgeMs: MAX_AGE };
      // Files that were written apart compare by their bytes only in SQLite.
      const r2 = steps.length % 2 === 0;
      return withWorkspace({ host, r2, history, inlineThreshold: 10, now: () => model.time }, async (_, rig) => {
        const { ws, versions } = await play(steps, model, rig);
        let previous;
        for (const [name, tree] of model.snapshots) {
          expect(await dump(await ws.snapshots.open(name))).toEqual(tree);
          const same = (expected) => (r2 ? expect.arrayContaining(expected) : expected);
          expect(await ws.snapshots.diff(name)).toEqual(same(differences(tree, model.tree)));
          if (previous)
            expect(await ws.snapshots.diff(name, previous[0])).toEqual(same(differences(tree, previous[1])));
          previous = [name, tree];
        }
        for (const path of Object.keys(model.tree).filter((p) => model.tree[p] !== "dir")) {
          for (const { version } of await ws.history.list(path)) {
            expect(Buffer.from(await ws.history.read(path, version)).toString()).toBe(
              versions.get(version).split(":")[1],
            );
          }
        }
        expect(await ws.check({ deep: true })).toEqual({ problems: [] });

        for (const name of model.snapshots.keys()) await ws.snapshots.delete(name);
        model.time += MAX_AGE;
        await ws.maintain();
        const count = (table) =>
          rig.sql.exec(`SELECT count(*) AS n FROM "cf_workspace_default:${table}"`).toArray()[0].n;
        expect(["past", "trash", "loose"].map(count)).toEqual([0, 0, 0]);
        // With no past entry and nothing loose, this shows that every blob and object belongs to a live file.
        expect(await ws.check({ deep: true })).toEqual({ problems: [] });
        expect(await dump(ws)).toEqual(model.tree);
      });
    });
    await fc.assert(property, { seed: host.length, numRuns: 25 });
  },
  600000,
);
