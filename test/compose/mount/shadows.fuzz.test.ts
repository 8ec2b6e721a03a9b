import fc from "fast-check";
import { expect, test } from "vitest";
import { mount } from "../../../src/index.ts";
import { createFileRoutes, createLinks } from "../../../src/web/http/index.ts";
import { withWorkspace } from "../../support/workspace.ts";
import { PARTS } from "./parts.ts";

/** Where another filesystem may be mounted. The part above holds a secret in each, and a secret file at `/p`. */
const POINTS = ["/m", "/a/m", "/p/q"];

const pick = (...values) => fc.constantFrom(...values);
const joined = (...parts) => fc.tuple(...parts).map((names) => names.join(""));
const symlinkPath = pick("/l", "/a/l", "/b", "/b/l", "/b/c/l", "/c/l", "/inner/l");
const start = fc.oneof(symlinkPath, pick("", "/a", "/c", "/b/c", "/v", "/v/l", "/l/l"));
const path = joined(
  start,
  pick("", "", "/m", "/m/s", "/m/s", "/m/new", "/m/l", "/a", "/a/m/s", "/s", "/p", "/p/x", "/p/q/s"),
);
const target = fc.oneof(
  pick(".", "..", "../..", "/", "/a"),
  joined(pick("", "../", "l/", "l/m/../"), pick("m", "m/s", "a", "p")),
);
const op = (name, fields) => fc.record({ op: fc.constant(name), ...fields }, { noNullPrototype: true });
const yes = fc.constant(true);
const planting = op("symlink", { path: symlinkPath, target });
const batchOp = fc.oneof(
  planting,
  op("mv", { src: pick("/b/c", "/c", "/b", "/l", "/b/l", "/a/l"), dest: pick("/c", "/b", "/l", "/a/l", "/b/c") }),
  op("rm", { path: fc.oneof(symlinkPath, path), recursive: yes }),
  ...["write", "append"].map((name) => op(name, { path, content: fc.constant("mine") })),
  ...["mv", "cp"].map((name) => op(name, { src: path, dest: fc.oneof(start, path), recursive: yes })),
  op("mkdir", { path, recursive: yes }),
  op("chmod", { path, mode: fc.constant(0o600) }),
  op("symlink", { path, target }),
);

async function* streamed(ops) {
  yield* ops;
}

async function fetched({ routes }, url, ...relative) {
  const urls = ["", ...relative].map((name) => new URL(name, new URL(url, "http://t")));
  return Promise.all(
    urls.map(async (each) => new TextDecoder().decode(await (await routes(new Request(each))).arrayBuffer())),
  );
}

const CALLS = {
  batch: ({ fs }, { ops }) => fs.batch(ops),
  streamedBatch: ({ fs }, { ops }) => fs.batch(streamed(ops)),
  single: ({ fs }, { ops }) => fs.batch(ops.slice(0, 1)),
  upload: ({ fs }, { path }) => fs.writeFileStream(path, new Response("mine").body),
  read: ({ fs }, { path }) => Promise.allSettled([fs.readFile(path), fs.stat(path), fs.lstat(path), fs.readDir(path)]),
  find: ({ fs }, { path }) =>
    Promise.allSettled([fs.glob(`${path}/**`), fs.glob("/*/*/*"), fs.search("e", { path: path || "/" })]),
  async history({ fs }, { path }) {
    const versions = await fs.history.list(path);
    return Promise.all(
      versions.map(async ({ version }) => new TextDecoder().decode(await fs.history.read(path, version))),
    );
  },
  revert: async ({ fs }, { path }) => fs.history.revert(path, (await fs.history.list(path)).at(-1)?.version ?? ""),
  forget: ({ fs }, { path }) => Promise.allSettled([fs.history.clear(path), fs.trash.empty()]),
  async restore({ fs }, { path }) {
    const items = await fs.trash.list();
    return [items, await Promise.allSettled(items.map(({ id }, i) => fs.trash.restore(id, i % 2 ? {} : { to: path })))];
  },
  lock: async ({ fs }, { path }) => [await fs.locks.acquire(path), await fs.locks.list(), await fs.locks.release(path)],
  download: async (rig, { path }) => [await rig.links.list(), await fetched(rig, (await rig.links.create(path)).url)],
  preview: async (rig, { path }) => fetched(rig, (await rig.links.preview(path)).url, "m/s", "l/m/s", "l/s", "l", "p"),
};

const call = fc.record({
  name: pick(...Object.keys(CALLS), "single", "read"),
  path,
  ops: fc.array(batchOp, { minLength: 1, maxLength: 3 }),
});
const scenario = fc.record({
  /** At each point: nothing, the same place read-only, or another filesystem. */
  layout: fc.tuple(pick("readonly", "other"), pick("none", "readonly", "other"), pick("none", "other")),
  isNested: fc.boolean(),
  planted: fc.array(planting, { minLength: 2, maxLength: 5 }),
  /** The calls of one round run at once. */
  rounds: fc.array(fc.array(call, { minLength: 1, maxLength: 3 }), { minLength: 12, maxLength: 12 }),
});

/** A file with an older version, a sibling in the trash, and a symlink. */
async function furnish(fs, dir, word) {
  for (const content of [`${word} old`, `${word} new`]) await fs.writeFile(`${dir}/s`, content, { metadata: { word } });
  for (const name of ["kept", "gone"]) await fs.writeFile(`${dir}/${word} ${name}`, word);
  await fs.rm(`${dir}/${word} gone`);
  await fs.symlink(`${word} kept`, `${dir}/l`);
}

/** All that `owner` has at these paths and below them, now and in the past. */
async function stateOf(owner, tops) {
  const isGuarded = ({ path }) => tops.some((top) => `${path}/`.startsWith(`${top}/`));
  const entries = (await owner.glob("**")).filter(isGuarded);
  const versions = await Promise.all(
    entries.filter(({ type }) => type === "file").map(({ path }) => owner.history?.list(path)),
  );
  return { entries, versions, trash: (await owner.trash?.list())?.filter(isGuarded) };
}

async function build(ws, other, kind, { layout, isNested }) {
  const { owner, part } = PARTS[kind](ws);
  const [inside, guarded] = [{}, []];
  for (const [i, point] of POINTS.entries()) {
    if (layout[i] === "none") continue;
    const isReadOnly = layout[i] === "readonly" && owner.view;
    guarded.push(point === "/p/q" ? "/p" : point);
    if (point === "/p/q") await owner.writeFile("/p", "SECRET file", { metadata: { word: "SECRET" } });
    else await furnish(owner, point, isReadOnly ? "frozen" : "SECRET");
    if (!isReadOnly) await other.writeFile(`${point}/s`, "elsewhere");
    inside[point] = isReadOnly ? owner.view({ root: point, readonly: true }) : other.view({ root: point });
  }
  // A second way into the same workspace, whose root the caller can replace.
  const second = /workspace|view|group|mount/.test(kind) ? { "/v": owner.view({ root: "/b" }) } : {};
  const { "/m": first, ...rest } = inside;
  const parts = isNested ? { "/": mount({ "/": part, ...rest }), "/m": first } : { "/": part, ...inside };
  return { owner, guarded, fs: mount({ ...parts, ...second }) };
}

test.each(Object.keys(PARTS))(
  "no calls through a mount over a %s read what is hidden or change what is read-only",
  (kind) =>
    withWorkspace({ r2: false, history: { versions: true, trash: true } }, async (ws, { open }) => {
      const other = open({ namespace: "other" });
      let crossings = 0;
      const property = fc.asyncProperty(scenario, async (given) => {
        await Promise.all([ws.destroy(), other.destroy()]);
        const { owner, guarded, fs } = await build(ws, other, kind, given);
        const links = createLinks(ws);
        const rig = { fs, links: links.within(fs), routes: createFileRoutes({ open: () => null, links }) };
        const before = await stateOf(owner, guarded);
        for (const each of given.planted) await fs.batch([each]).catch(() => {});
        for (const round of [...given.rounds, [{ name: "find", path: "" }]]) {
          const outcomes = await Promise.allSettled(round.map((each) => CALLS[each.name](rig, each)));
          const told = JSON.stringify(outcomes, (_, value) => (value instanceof Error ? value.message : value));
          expect(told).not.toMatch(/SECRET|EIO/);
          for (const { reason } of outcomes) if (reason) expect(reason.code, reason.stack).toBeDefined();
          for (const { path } of round) {
            const real = await fs.realpath(path).catch(() => path);
            if (real !== path && guarded.some((top) => real.startsWith(top))) crossings++;
          }
        }
        expect(await stateOf(owner, guarded)).toEqual(before);
        expect(await ws.check()).toEqual({ problems: [] });
      });
      await fc.assert(property, { seed: 13, numRuns: 20 });
      expect(crossings, "paths that symlinks led into another part").toBeGreaterThan(5);
    }),
);
