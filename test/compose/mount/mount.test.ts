import { expect, test } from "vitest";
import { atPath } from "../../../src/fs/errors.ts";
import { normalizePath, rebase } from "../../../src/fs/paths.ts";
import { createFs, mount } from "../../../src/index.ts";
import { holds } from "../../../src/testing/case.ts";
import { conformanceCases } from "../../../src/testing/index.ts";
import { override } from "../../support/limited-storage.ts";
import { withWorkspace } from "../../support/workspace.ts";
import { memoryProvider } from "../provider/memory-provider.ts";

const paths = async (call) => (await call).map(({ path }) => path);
const refused = (call, code, path) => expect(call).rejects.toMatchObject({ code, path });
const seed = (fs, files) => fs.batch(files.map((path) => ({ op: "write", path, content: "x" })));
const withTwo = (body) => withWorkspace((a, { open }) => body(a, open({ namespace: "b" })));

/** The directory `top` of a mount as a root. Throws on any path that the mount gives in inner terms. */
function from(fs, top) {
  const down = (path) => rebase(normalizePath(path), "/", top);
  const up = (path) => {
    expect(`${path}/`.startsWith(`${top}/`), path).toBe(true);
    return rebase(path, top, "/");
  };
  const told = (item) =>
    item && { ...item, path: up(item.path), ...(item.target?.[0] === "/" && { target: up(item.target) }) };
  const lowered = (op) => {
    const keys = ["path", "src", "dest"].filter((key) => key in op).concat(op.target?.[0] === "/" ? "target" : []);
    return { ...op, ...Object.fromEntries(keys.map((key) => [key, down(op[key])])) };
  };
  async function* streamed(ops) {
    for await (const op of ops) yield lowered(op);
  }
  const calls = {
    stat: async (path) => told(await fs.stat(down(path))),
    lstat: async (path) => told(await fs.lstat(down(path))),
    list: async (dir) => (await fs.readDir(down(dir))).map(told),
    read: (path) => fs.readFileStream(down(path)),
    readFileBytes: (path, range) => fs.readFileBytes(down(path), range),
    realpath: async (path) => up(await fs.realpath(down(path))),
    checksum: (path) => fs.checksum(down(path)),
    pathOf: (id) => fs.pathOf(id).then((path) => path && up(path)),
    async glob(pattern, { ignore = [], limit } = {}) {
      return (await fs.glob(down(pattern), { ignore: [ignore].flat().map(down), limit })).map(told);
    },
    async search(query, options) {
      const { matches, skipped, truncated } = await fs.search(query, { ...options, path: down(options.path) });
      return { matches: matches.map(told), skipped: skipped.map(told), truncated };
    },
    async batch(ops) {
      const { rev, versions } = await fs.batch(Array.isArray(ops) ? ops.map(lowered) : streamed(ops));
      return { rev, versions: Object.fromEntries(Object.entries(versions).map(([path, v]) => [up(path), v])) };
    },
  };
  const retold =
    (call) =>
    (...args) =>
      call(...args).catch((e) => Promise.reject(e.path?.[0] === "/" ? atPath(e, up(e.path)) : e));
  return createFs(Object.fromEntries(Object.entries(calls).map(([name, call]) => [name, retold(call)])));
}

test.each([
  ["at the root", (ws) => mount({ "/": ws })],
  ["below the root", (ws) => from(mount({ "/mnt/ws": ws }), "/mnt/ws")],
])("a mount %s conforms", (_, open) =>
  withWorkspace(async (_, { reopen }) => {
    const failures = [];
    for (const { name, run } of conformanceCases()) {
      const ws = reopen();
      await run(open(ws)).catch((error) => failures.push(`${name}: ${error.message}`));
      await ws.destroy();
    }
    expect(failures).toEqual([]);
  }),
);

test("listing, glob and search answer as one filesystem would, and hide what a mount covers", () =>
  withWorkspace(async (root, { open }) => {
    const [deep, flat] = [open({ namespace: "deep" }), open({ namespace: "flat" })];
    await seed(root, ["/a.ts", "/m/k.ts", "/m/[n]/hidden.ts", "/m-z.ts", "/p"]);
    await seed(deep, ["/b.ts", "/src/c.js"]);
    await seed(flat, [
      "/a.ts",
      "/m/k.ts",
      "/m-z.ts",
      ...["/m/[n]", "/p/q"].flatMap((p) => [`${p}/b.ts`, `${p}/src/c.js`]),
    ]);
    const fs = mount({ "/": root, "/m/[n]": deep, "/p/q": deep });
    for (const dir of ["/", "/m", "/p", "/p/q"])
      expect(await paths(fs.readDir(dir))).toEqual(await paths(flat.readDir(dir)));
    for (const glob of [
      "**",
      "*.ts",
      "*/",
      "m",
      "m/*",
      "/p/q",
      "**/src/**",
      "{m,p}/*/*.ts",
      "m/[n]/b.ts",
      "p/**/*.js",
    ]) {
      for (const options of [{}, { ignore: glob }, { limit: 3 }]) {
        const pattern = options.ignore ? "**" : glob;
        expect(await paths(fs.glob(pattern, options)), glob).toEqual(await paths(flat.glob(pattern, options)));
      }
      for (const options of [{ include: glob }, { exclude: glob, maxMatches: 3 }, { include: glob, path: "/p" }]) {
        expect(await fs.search("x", options), JSON.stringify(options)).toEqual(await flat.search("x", options));
      }
    }
    for (const { id, path } of await fs.glob("**")) expect(await fs.pathOf(id)).toBe(path);
  }));

test("mount points stay, and neither a batch nor a link spans mounts", () =>
  withTwo(async (a, b) => {
    const fs = mount({ "/x/a": a, "/b": b });
    await refused(fs.rm("/x", { recursive: true }), "EPERM", "/x");
    await refused(fs.mv("/b", "/x/a/b"), "EPERM", "/b");
    await refused(fs.writeFile("/x/file", ""), "EROFS", "/x/file");
    for (const target of ["/x/a/f", "../x/a/f"]) await refused(fs.symlink(target, "/b/l"), "EXDEV", "/b/l");
    const ops = ["/x/a/f", "/b/f"].map((path) => ({ op: "write", path, content: "x" }));
    await refused(fs.batch(ops), "EXDEV", "/b/f");
    await refused(
      fs.batch(
        (async function* () {
          yield* ops;
        })(),
      ),
      "EXDEV",
      "/b/f",
    );
    expect(await fs.getWorkspaceInfo()).toMatchObject({ fileCount: 0, directoryCount: 4 });
  }));

test("a move between mounts keeps attributes and links, and lands as one commit", () =>
  withTwo(async (a, b) => {
    const fs = mount({ "/a": a, "/b": b });
    const kept = { mode: 0o700, mimeType: "text/x-own", metadata: { k: 1 } };
    await a.writeFile("/d/f", "text", { ...kept, mtime: 5000 });
    await a.mkdir("/d/empty");
    await a.symlink("f", "/d/near");
    await a.symlink("/d/f", "/d/far");
    const revs = new Set();
    b.watch(({ rev }) => revs.add(rev));
    await fs.mv("/a/d", "/b/e");
    await holds(b, { "/e/f": "text", "/e/empty": null, "/e/near": { link: "f" }, "/e/far": { link: "/e/f" } });
    expect(await b.stat("/e/f")).toMatchObject({ ...kept, updatedAt: 5000 });
    expect([revs.size, await a.readDir()]).toEqual([1, []]);
  }));

test.each([
  ["/d/f", "ESTALE"],
  ["/d/new", "ENOTEMPTY"],
])("a write to %s during a move is kept", (path, code) =>
  withTwo(async (a, b) => {
    await seed(a, ["/d/f"]);
    const racing = override(b, { batch: (ops) => b.batch(ops).finally(() => a.writeFile(path, "late")) });
    await expect(mount({ "/a": a, "/b": racing }).mv("/a/d", "/b/d")).rejects.toMatchObject({ code });
    await holds(a, { "/d/f": "x", [path]: "late" });
    await holds(b, { "/d/f": "x" });
  }),
);

test("a move that either side refuses changes neither", () =>
  withWorkspace(async (a, { open }) => {
    const b = open({ namespace: "b", limits: { maxTotalBytes: 1 } });
    await seed(a, ["/d/1", "/d/2"]);
    const fs = mount({ "/a": a, "/ro": a.view({ readonly: true }), "/b": b });
    await refused(fs.mv("/ro/d/1", "/b/1"), "EROFS", "/ro/d/1");
    await expect(fs.mv("/a/d", "/b/d")).rejects.toMatchObject({ code: "EDQUOT" });
    await holds(a, { "/d/1": "x", "/d/2": "x" });
    await holds(b, {});
  }));

test("a filesystem without atomic batches takes a file and gives up a tree", () =>
  withWorkspace(async (ws) => {
    const fs = mount({ "/": ws, "/m": createFs({ ...memoryProvider(), transaction: undefined }) });
    await seed(ws, ["/f"]);
    await fs.mv("/f", "/m/d/f");
    await fs.mv("/m/d", "/d");
    await holds(fs, { "/d/f": "x", "/m": null });
  }));

test("watch and changes span the mounts", () =>
  withTwo(async (a, b) => {
    const fs = mount({ "/": a, "/b": b });
    const seen = [];
    const stop = fs.watch(({ path }) => seen.push(path));
    let page = await fs.changes();
    const first = page.cursor;
    await Promise.all([seed(a, ["/1", "/b/hidden"]), seed(b, ["/2"])]);
    stop();
    await seed(b, ["/3"]);
    const stored = [];
    do {
      page = await fs.changes({ since: page.cursor, limit: 1 });
      stored.push(...page.changes.map(({ path }) => path));
    } while (page.more);
    expect([seen.sort(), stored.sort()]).toEqual([
      ["/1", "/b/2"],
      ["/1", "/b/2", "/b/3"],
    ]);
    expect((await mount({ "/": a }).changes({ since: first })).reset).toBe(true);
    await refused(fs.changes({ since: "nonsense" }), "EINVAL", "");
  }));

test("a file that takes the place of an empty directory during a move is kept", () =>
  withTwo(async (a, b) => {
    await a.mkdir("/d");
    const replace = () => a.rm("/d").then(() => a.writeFile("/d", "late"));
    const racing = override(b, { batch: (ops) => b.batch(ops).finally(replace) });
    await refused(mount({ "/a": a, "/b": racing }).mv("/a/d", "/b/d"), "ESTALE", "/a/d");
    await holds(a, { "/d": "late" });
  }));

test("a source that breaks part-way is named, and nothing lands", () =>
  withTwo(async (a, b) => {
    await seed(a, ["/d/1", "/d/2"]);
    const broken = () => new ReadableStream({ pull: (controller) => controller.error(new Error("gone")) });
    const flaky = override(a, {
      readFileStream: async (path) => (path === "/d/2" ? broken() : a.readFileStream(path)),
    });
    await refused(mount({ "/a": flaky, "/b": b }).mv("/a/d", "/b/d"), "EIO", "/a/d/2");
    await holds(a, { "/d/1": "x", "/d/2": "x" });
    await holds(b, {});
  }));
