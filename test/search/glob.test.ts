import fc from "fast-check";
import { expect, test } from "vitest";
import { compareText, splitPath } from "../../src/fs/paths.ts";
import { createFs, mount } from "../../src/index.ts";
import { GlobPattern } from "../../src/search/glob-pattern.ts";
import { rowsReadAt } from "../support/growth.ts";
import { withWorkspace } from "../support/workspace.ts";

const times = (length, make) => Array.from({ length }, (_, i) => make(i));
const pathsOf = (found) => found.map(({ path }) => path);

const NAMES = [
  ...[
    "a",
    "A",
    "a.md",
    "a-b",
    "a b",
    "a0",
    "b.MD",
    ".md",
    "[a]",
    "a]",
    "(a)",
    "+(a)",
    "{a,b}",
    "a\\b",
    "*",
    "a?",
    "a|b",
  ],
  ...["語.md", "😀", "😀.md", "\uffff", "é", "a\nb", "語".repeat(20), `${"😀".repeat(9)}a`],
];
const PIECES = [
  ...NAMES,
  "*",
  "*",
  "?",
  "[ab]",
  "[!a]",
  "[[:alpha:]]",
  "[",
  "\\",
  "@(a|b)",
  "!(a)",
  "*(😀)",
  "{.md,0}",
];

const segment = fc.oneof(
  fc.constantFrom("**", "**", "*"),
  fc.array(fc.constantFrom(...PIECES), { minLength: 1, maxLength: 2 }).map((pieces) => pieces.join("")),
  fc.constantFrom(...PIECES).map((piece) => `*${piece}`),
);
const pattern = fc
  .tuple(fc.array(segment, { minLength: 1, maxLength: 3 }), fc.constantFrom("", "", "", "/"))
  .map(([segments, end]) => segments.join("/") + end);

/** Lists every directory whole, and sorts at the end. */
async function plainGlob(fs, dir, wanted, ignored) {
  const found = [];
  for (const info of await fs.readDir(dir)) {
    const { name, type, path } = info;
    if (ignored.matches(name, type === "directory")) continue;
    if (wanted.matches(name, type === "directory")) found.push(info);
    const inside = wanted.enter(name, type === "symlink");
    if (inside.exhausted || (await fs.stat(path))?.type !== "directory") continue;
    found.push(...(await plainGlob(fs, path, inside, ignored.enter(name))));
  }
  return found.sort((a, b) => compareText(a.path, b.path));
}

test("a glob gives what a plain walk gives, cached or not, on every kind of tree", () =>
  withWorkspace(async (ws, { reopen }) => {
    const dirs = ["/top", "/top/a", "/top/a.md", "/top/a-b", "/top/a/😀", "/top/😀"];
    await ws.batch(dirs.map((path) => ({ op: "mkdir", path })));
    const files = dirs.flatMap((dir) => NAMES.map((name) => `${dir}/${name}`)).filter((path) => !dirs.includes(path));
    await ws.batch(files.map((path) => ({ op: "write", path, content: "" })));
    await ws.symlink("a", "/top/ab");
    await ws.symlink("nowhere", "/top/a/b.md");
    await ws.snapshots.create("s");
    const fork = await ws.forks.create("f");
    await fork.mv("/top/😀", "/top/b");
    await fork.rm("/top/a/a.md");
    await ws.rm("/top/a-b/語.md");
    const kinds = [
      (each) => each,
      (each) => each.view({ root: "/top" }),
      (each) => each.snapshots.open("s"),
      (each) => each.forks.open("f"),
    ];
    let matched = 0;
    const options = fc.record({ ignore: pattern, limit: fc.nat(40) }, { requiredKeys: [] });
    const property = fc.asyncProperty(fc.nat(3), pattern, options, async (kind, relative, options) => {
      const fs = await kinds[kind](reopen());
      const [wanted, ignore] = [relative, options.ignore].map((each) => each && (kind === 1 ? each : `top/${each}`));
      const cold = await fs.glob(wanted, { ...options, ignore });
      const all = await plainGlob(fs, "/", GlobPattern.of(wanted), GlobPattern.of(ignore));
      expect(cold).toEqual(all.slice(0, options.limit));
      expect(await fs.glob(wanted, { ...options, ignore })).toEqual(cold);
      if (cold.length > 0) matched++;
    });
    await fc.assert(property, { seed: 1, numRuns: 400 });
    expect(matched).toBeGreaterThan(150);
  }));

test("SQLite leaves out no name that a pattern matches", () =>
  withWorkspace(async (_, { sql }) => {
    const names = JSON.stringify(NAMES.flatMap((first) => ["", ...NAMES].map((second) => first + second)));
    const source = fc.array(fc.constantFrom(...PIECES), { minLength: 1, maxLength: 3 }).map((all) => all.join(""));
    const property = fc.property(source, (source) => {
      const wanted = GlobPattern.of(source);
      const { fileNames = ["*"] } = wanted;
      const query = `SELECT value FROM json_each(?) WHERE NOT (0${" OR value GLOB ?".repeat(fileNames.length)})`;
      const leftOut = sql.exec(query, names, ...fileNames).toArray();
      expect(leftOut.filter(({ value }) => wanted.matches(value, false))).toEqual([]);
    });
    await fc.assert(property, { seed: 1, numRuns: 600 });
  }));

test("matches beyond a page, and more alternatives than SQLite is given, are all found", () =>
  withWorkspace(async (ws, { reopen }) => {
    const paths = times(2400, (i) => `/d/${`${i}`.padStart(4, "0")}.${i % 2 ? "md" : `e${i % 20}`}`);
    await ws.batch(paths.map((path) => ({ op: "write", path, content: "" })));
    expect(pathsOf(await reopen().glob("**/*.md"))).toEqual(paths.filter((path) => path.endsWith(".md")));
    expect(pathsOf(await reopen().glob("d/*.e{0..19}"))).toEqual(paths.filter((path) => !path.endsWith(".md")));
  }));

test("a glob through a symlink between the parts of a mount is in order of path", () =>
  withWorkspace(async (ws, { open }) => {
    const other = open({ namespace: "other" });
    for (const path of ["/z/f", "/a"]) await other.writeFile(path, "");
    await ws.symlink("/m", "/to");
    expect(pathsOf(await mount({ "/": ws, "/m": other }).glob("/to/*", { limit: 1 }))).toEqual(["/to/a"]);
  }));

test("a limit stops the work", async () => {
  const { small, large } = await rowsReadAt(500, async (ws, size, { reopen }) => {
    const pathOf = (i) => `/${Math.floor(i / (size / 10))}/${`${Math.floor(i / 50)}`.padStart(3, "0")}/${i}.md`;
    await ws.batch(times(size, (i) => ({ op: "write", path: pathOf(i), content: "" })));
    return async () => {
      const found = await reopen().glob("**/*.md", { limit: 20 });
      expect(pathsOf(found).map((path) => splitPath(path)[1])).toEqual(times(20, () => "000"));
    };
  });
  expect(large).toBeLessThan(1.5 * small);
});

test("a long glob, and a long copy from one filesystem to another, let other work in", () =>
  withWorkspace(async (ws, { open }) => {
    await ws.batch(times(800, (i) => ({ op: "write", path: `/t/${i}/f`, content: "" })));
    const both = mount({ "/": ws, "/other": open({ namespace: "other" }) });
    for (const call of [() => ws.glob("**/f"), () => both.cp("/t", "/other/t", { recursive: true })]) {
      let hasRun = false;
      setTimeout(() => {
        hasRun = true;
      }, 0);
      await call();
      expect(hasRun).toBe(true);
    }
    expect(await both.glob("/other/**/f")).toHaveLength(800);
  }));

test.each([
  ["a file", { op: "write", path: "/t/999", content: "" }],
  ["a symlink to itself", { op: "symlink", path: "/t/999", target: "999" }],
])("a long glob passes over a directory that becomes %s meanwhile", (_, replacement) =>
  withWorkspace(async (ws) => {
    await ws.batch(times(800, (i) => ({ op: "write", path: `/t/${200 + i}/f`, content: "" })));
    const provided = createFs({
      lstat: (path) => ws.lstat(path),
      list: (path) => ws.readDir(path),
      read: (path) => ws.readFileStream(path),
    });
    await ws.snapshots.create("whole");
    for (const fs of [ws, provided]) {
      const change = [{ op: "rm", path: "/t/999", recursive: true }, replacement];
      const other = new Promise((resolve) => setTimeout(() => resolve(ws.batch(change)), 0));
      expect(await fs.glob("**/f")).toHaveLength(799);
      await other;
      await ws.snapshots.restore("whole");
    }
  }),
);

test("a long glob, search and copy end inside blockConcurrencyWhile and inside a transaction", () =>
  withWorkspace({ r2: false }, async (ws, { open, state }) => {
    await ws.writeFile("/seed", `${"filler\n".repeat(2000)}needle`);
    await ws.batch(times(800, (i) => ({ op: "cp", src: "/seed", dest: `/t/${i}/f` })));
    const both = mount({ "/": ws, "/other": open({ namespace: "other" }) });
    const counts = async (dest) => {
      await both.cp("/t", dest, { recursive: true });
      return [(await both.glob(`${dest}/**/f`)).length, (await ws.search("needle", { path: "/t" })).matches.length];
    };
    expect(await state.blockConcurrencyWhile(() => counts("/other/a"))).toEqual([800, 800]);
    expect(await state.storage.transaction(() => counts("/other/b"))).toEqual([800, 800]);
  }));
