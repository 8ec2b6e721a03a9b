import { describe, expect, test } from "vitest";
import { LIMITS } from "../../../src/fs/limits.ts";
import { mount } from "../../../src/index.ts";
import { expectSound, failEveryStep, table, treeOf } from "../../support/every-step.ts";
import { contentsOf } from "../../support/full-database.ts";
import { rowsReadAt } from "../../support/growth.ts";
import { withWorkspace } from "../../support/workspace.ts";

const TEXT = "one\ntwo\nthree\nfour\nfive\n";
const FILES = { "/d/a": TEXT, "/d/b": "b", "/e/c": "c" };
const write = (path, content) => ({ op: "write", path, content });
const mv = (src, dest) => ({ op: "mv", src, dest });
const rm = (path) => ({ op: "rm", path, recursive: true });
const chmod = (path, mode) => ({ op: "chmod", path, mode });
const edited = (word) => TEXT.replace(word, word.toUpperCase());
const filesBut = (...gone) => Object.fromEntries(Object.entries(FILES).filter(([path]) => !gone.includes(path)));

function withFork(options, body) {
  return withWorkspace(options, async (ws, rig) => {
    await ws.batch(Object.entries(FILES).map(([path, content]) => write(path, content)));
    await body(ws, await ws.forks.create("f"), rig);
    await expectSound(ws, rig);
  });
}

describe("a merge", () => {
  /** The workspace's ops, the fork's, and the files that result. */
  const CLEAN = {
    "takes what one side changed": [
      [write("/d/b", "B")],
      [write("/e/c", "C"), write("/new/x", "x")],
      { ...FILES, "/d/b": "B", "/e/c": "C", "/new/x": "x" },
    ],
    "takes what both changed alike": [
      [write("/n/x", "x"), rm("/e"), mv("/d/b", "/m/b")],
      [write("/n/x", "x"), rm("/e"), mv("/d/b", "/m/b")],
      { "/d/a": TEXT, "/m/b": "b", "/n/x": "x" },
    ],
    "merges text by lines": [
      [write("/d/a", edited("one"))],
      [write("/d/a", edited("five"))],
      { ...FILES, "/d/a": "ONE\ntwo\nthree\nfour\nFIVE\n" },
    ],
    "follows the workspace's rename": [
      [mv("/d/a", "/z")],
      [write("/d/a", "new")],
      { ...filesBut("/d/a"), "/z": "new" },
    ],
    "follows the fork's rename": [[write("/d/a", "new")], [mv("/d/a", "/z")], { ...filesBut("/d/a"), "/z": "new" }],
    "adds a file to a directory that was renamed": [
      [mv("/e", "/moved")],
      [write("/e/x", "x")],
      { ...filesBut("/e/c"), "/moved/c": "c", "/moved/x": "x" },
    ],
    "takes a save by renaming for an edit": [
      [write("/d/a", edited("one"))],
      [write("/tmp", edited("five")), mv("/tmp", "/d/a")],
      { ...FILES, "/d/a": "ONE\ntwo\nthree\nfour\nFIVE\n" },
    ],
    "takes a directory that was made anew for the same": [
      [write("/e/w", "w")],
      [rm("/e"), write("/e/f", "f")],
      { ...filesBut("/e/c"), "/e/f": "f", "/e/w": "w" },
    ],
    "swaps two names": [
      [write("/d/b", "B")],
      [mv("/d", "/t"), mv("/e", "/d"), mv("/t", "/e")],
      { "/e/a": TEXT, "/e/b": "B", "/d/c": "c" },
    ],
    "replaces a directory by a file from inside it": [
      [],
      [mv("/e/c", "/t"), rm("/e"), mv("/t", "/e")],
      { ...filesBut("/e/c"), "/e": "c" },
    ],
  };

  test.each(Object.keys(CLEAN))("%s", (name) =>
    withFork({}, async (ws, fork) => {
      const [ours, theirs, files] = CLEAN[name];
      await ws.batch(ours);
      await fork.batch(theirs);
      const before = await contentsOf(fork);
      expect(await ws.forks.merge("f")).toMatchObject({ merged: true, conflicts: [] });
      expect([await contentsOf(ws), await contentsOf(fork), await ws.forks.diff("f")]).toEqual([files, before, []]);
    }),
  );

  /** The workspace's ops, the fork's, the conflict, and the files that result if the fork wins. */
  const CONFLICTS = {
    "overlapping lines": [
      [write("/d/a", edited("two"))],
      [write("/d/a", "other")],
      ["/d/a", "content"],
      { ...FILES, "/d/a": "other" },
    ],
    "a binary": [
      [write("/d/a", `\0${TEXT}`)],
      [write("/d/a", `${TEXT}\0`)],
      ["/d/a", "content"],
      { ...FILES, "/d/a": `${TEXT}\0` },
    ],
    "two modes": [[chmod("/d/a", 0o600)], [chmod("/d/a", 0o755)], ["/d/a", "attributes"], FILES],
    "an edit of what the fork deleted": [
      [write("/e/c", "C")],
      [rm("/e")],
      ["/e/c", "deleted-in-fork"],
      filesBut("/e/c"),
    ],
    "a new file where the fork deleted": [
      [write("/e/n/x", "x")],
      [rm("/e")],
      ["/e/n/x", "deleted-in-fork"],
      filesBut("/e/c"),
    ],
    "an edit of what the workspace deleted": [
      [rm("/d")],
      [write("/d/b", "B")],
      ["/d/b", "deleted-in-workspace"],
      { "/d/b": "B", "/e/c": "c" },
    ],
    "a new file where the workspace deleted": [
      [rm("/d")],
      [write("/d/n/x", "x")],
      ["/d/n/x", "deleted-in-workspace"],
      { "/d/n/x": "x", "/e/c": "c" },
    ],
    "two creations": [[write("/x", "1")], [write("/x", "2")], ["/x", "created"], { ...FILES, "/x": "2" }],
    "two renames": [[mv("/e/c", "/x")], [mv("/e/c", "/y")], ["/y", "renamed"], { ...filesBut("/e/c"), "/y": "c" }],
    "directories moved into each other": [
      [mv("/d", "/e/d")],
      [mv("/e", "/d/e")],
      ["/d/e", "renamed"],
      { ...filesBut("/e/c"), "/d/e/c": "c" },
    ],
    "a file against a directory": [[write("/x/y", "1")], [write("/x", "2")], ["/x", "type"], { ...FILES, "/x": "2" }],
  };

  test.each(Object.keys(CONFLICTS))("returns %s as a conflict, which either side can win", async (name) => {
    const [ours, theirs, [path, kind], ifForkWins] = CONFLICTS[name];
    for (const winner of ["fork", "workspace"]) {
      await withFork({}, async (ws, fork) => {
        await ws.batch(ours);
        await fork.batch(theirs);
        const before = await contentsOf(ws);
        expect(await ws.forks.merge("f")).toMatchObject({ merged: false, conflicts: [{ path, kind }] });
        expect(await contentsOf(ws)).toEqual(before);
        expect((await ws.forks.merge("f", { resolve: { [path]: winner } })).merged).toBe(true);
        // The fork's other changes are merged, whoever wins.
        const { "/e/c": unopposed, ...rest } = before;
        const ifWorkspaceWins = name === "a new file where the fork deleted" ? rest : before;
        expect(await contentsOf(ws)).toEqual(winner === "fork" ? ifForkWins : ifWorkspaceWins);
        expect(await ws.forks.merge("f")).toEqual({ merged: true, changes: [], conflicts: [] });
      });
    }
  });

  test.each(Object.keys(CONFLICTS).filter((name) => !name.startsWith("directories")))(
    "takes given content for %s",
    (name) =>
      withFork({}, async (ws, fork) => {
        const [ours, theirs, [path]] = CONFLICTS[name];
        await ws.batch(ours);
        await fork.batch(theirs);
        await ws.forks.merge("f", { resolve: { [path]: { content: "mine" } } });
        expect(await ws.readFile(path)).toBe("mine");
      }),
  );

  test("is one commit that keeps ids and history, and that a snapshot undoes", () =>
    withFork({ history: { versions: true, trash: true } }, async (ws, fork) => {
      await fork.batch([write("/d/a", "new"), mv("/e", "/moved"), rm("/d/b"), write("/n/x", "x")]);
      const changes = [
        { path: "/d/a", type: "update" },
        { path: "/d/b", type: "delete" },
        { path: "/moved", type: "create", movedFrom: "/e" },
        { path: "/n/x", type: "create" },
      ];
      expect(await ws.forks.diff("f")).toEqual(changes);
      expect(await ws.forks.merge("f", { dryRun: true })).toEqual({ merged: false, changes, conflicts: [] });
      await ws.snapshots.create("before");
      const events = [];
      ws.watch((event) => events.push(event));
      expect(await ws.forks.merge("f", { actor: "ann", message: "Reviewed" })).toEqual({
        merged: true,
        changes,
        conflicts: [],
      });
      expect(new Set(events.map(({ rev, actor }) => `${rev} ${actor}`))).toEqual(new Set(["2 ann"]));
      for (const path of ["/d/a", "/moved/c", "/n/x"]) expect(await ws.pathOf((await fork.stat(path)).id)).toBe(path);
      expect((await ws.history.list("/d/a")).map(({ message }) => message)).toEqual(["Reviewed", undefined]);
      expect((await ws.trash.list()).map(({ path }) => path)).toEqual(["/d/b"]);
      await ws.snapshots.restore("before");
      expect(await contentsOf(ws)).toEqual(FILES);
    }));

  test("keeps every other byte of a Latin-1 file with CRLF, also in R2", () =>
    withFork({ inlineThreshold: 1 }, async (ws) => {
      const bytes = (text) => Uint8Array.from(text, (letter) => letter.charCodeAt(0));
      await ws.writeFileBytes("/l", bytes("caf\xe9\r\n-\r\n-\r\nth\xe9"));
      const fork = await ws.forks.create("g");
      await ws.writeFileBytes("/l", bytes("CAF\xc9\r\n-\r\n-\r\nth\xe9"));
      await fork.writeFileBytes("/l", bytes("caf\xe9\r\n-\r\n-\r\nTH\xc9"));
      await ws.forks.merge("g");
      expect(await ws.readFileBytes("/l")).toEqual(bytes("CAF\xc9\r\n-\r\n-\r\nTH\xc9"));
    }));

  test("brings only what was asked for, then only what is new", () =>
    withFork({}, async (ws, fork) => {
      await fork.batch([rm("/d"), write("/d/a", "A"), write("/d/new/x", "x"), write("/e/c", "C")]);
      await ws.forks.merge("f", { paths: ["/d/new/x"] });
      expect(await contentsOf(ws)).toEqual({ ...FILES, "/d/new/x": "x" });
      expect((await ws.forks.diff("f")).map(({ path }) => path)).toEqual(["/d/a", "/d/b", "/e/c"]);
      await ws.rm("/d/new", { recursive: true });
      await ws.forks.discard("f", { paths: ["/d/b", "/e"] });
      expect((await ws.forks.merge("f")).changes).toEqual([{ path: "/d/a", type: "update" }]);
      expect(await contentsOf(ws)).toEqual({ ...FILES, "/d/a": "A" });
    }));

  test("is refused whole by a lock, a quota, the scanner or a rev that has moved", () => {
    const scanner = async (content) => {
      if (/ONE.*FIVE/s.test(await new Response(content).text())) throw new Error("found");
    };
    return withFork({ scanner, limits: { maxTotalBytes: 100 } }, async (ws, fork) => {
      const refused = async (code, options) => {
        const before = [await contentsOf(ws), await ws.forks.diff("f")];
        await expect(ws.forks.merge("f", options)).rejects.toMatchObject({ code });
        expect([await contentsOf(ws), await ws.forks.diff("f")]).toEqual(before);
      };
      await expect(fork.writeFile("/x", "x".repeat(100))).rejects.toMatchObject({ code: "EDQUOT" });
      await expect(fork.writeFile("/x", "ONE FIVE")).rejects.toMatchObject({ code: "EACCES" });
      const [{ rev }] = await ws.forks.list();
      await ws.view({ actor: "bob" }).locks.acquire("/x");
      await fork.writeFile("/x", "x".repeat(60));
      await refused("ESTALE", { ifRev: rev });
      await refused("EBUSY", { ifRev: rev + 1 });
      await ws.writeFile("/y", "y".repeat(60));
      await refused("EDQUOT", { actor: "bob" });
      await ws.writeFile("/d/a", edited("one"));
      await fork.writeFile("/d/a", edited("five"));
      await refused("EACCES", { paths: ["/d"] });
    });
  });

  test("says that a moved file has also changed, and drops a new directory with its last file", () =>
    withFork({}, async (ws, fork) => {
      await fork.batch([mv("/d/b", "/b"), write("/b", "B"), write("/n/m/x", "x")]);
      await ws.forks.discard("f", { paths: ["/n/m/x"] });
      const changes = [{ path: "/b", type: "update", movedFrom: "/d/b" }];
      expect([await ws.forks.diff("f"), (await ws.forks.merge("f")).changes]).toEqual([changes, changes]);
    }));

  test("does not take a fork that was made again for the one that was reviewed", () =>
    withFork({}, async (ws, fork) => {
      await fork.writeFile("/reviewed", "");
      const [{ rev }] = await ws.forks.list();
      await ws.forks.delete("f");
      await (await ws.forks.create("f")).writeFile("/unseen", "");
      await expect(ws.forks.merge("f", { ifRev: rev })).rejects.toMatchObject({ code: "ESTALE" });
    }));

  test("settles a conflict only while the workspace has the versions that were looked at", () => {
    const meanwhile = [];
    return withFork({ scanner: () => meanwhile.shift()?.() }, async (ws, fork) => {
      await Promise.all([ws.writeFile("/d/a", "ours"), fork.writeFile("/d/a", "theirs")]);
      const settle = (ifVersions) => ws.forks.merge("f", { resolve: { "/d/a": { content: "both" } }, ifVersions });
      const seen = async () => ({ "d/a": (await ws.lstat("/d/a")).version, "/none": null, "/d/a/below": null });

      const first = await seen();
      await ws.writeFile("/d/a", "later");
      await expect(settle(first)).rejects.toMatchObject({ code: "ESTALE", path: "/d/a" });
      await expect(settle({ "/d/a": null })).rejects.toMatchObject({ code: "ESTALE" });
      for (const wrong of [{ "/d/a": 1 }, { "/d/a": undefined }, ["/d/a"], "v"])
        await expect(settle(wrong)).rejects.toMatchObject({ code: "EINVAL" });
      meanwhile.push(() => ws.writeFile("/d/a", "during the merge"));
      await expect(settle(await seen())).rejects.toMatchObject({ code: "ESTALE" });
      expect(await ws.readFile("/d/a")).toBe("during the merge");

      const last = await seen();
      await ws.writeFile("/unrelated", "");
      expect([(await settle(last)).merged, await ws.readFile("/d/a")]).toEqual([true, "both"]);
    });
  });

  test("loses no write that either side makes while it waits", () => {
    const meanwhile = [];
    const scanner = () => meanwhile.shift()?.();
    return withFork({ scanner }, async (ws, fork) => {
      await ws.writeFile("/d/a", edited("one"));
      await fork.writeFile("/d/a", edited("five"));
      meanwhile.push(() =>
        Promise.all([ws.writeFile("/d/a", `zero\n${edited("one")}`), fork.appendFile("/d/a", "six\n")]),
      );
      await ws.forks.merge("f");
      expect(await ws.readFile("/d/a")).toBe("zero\nONE\ntwo\nthree\nfour\nFIVE\nsix\n");
    });
  });

  test("keeps a symlink that a view of the fork made inside that view", () =>
    withFork({}, async (ws, fork) => {
      await fork.view({ root: "/d" }).symlink("/b", "/link");
      await ws.writeFile("/b", "outside");
      await ws.forks.merge("f", { paths: ["/d/link"] });
      expect(await ws.readFile("/d/link")).toBe("b");
    }));
});

describe("a fork", () => {
  test("stands apart from the workspace, with a feed of its own, and outlasts a restart", () =>
    withFork({ inlineThreshold: 20 }, async (ws, fork, { reopen }) => {
      const [{ cursor }, seen] = [await fork.changes(), []];
      ws.watch(({ path }) => seen.push(`workspace ${path}`));
      fork.watch(({ path }) => seen.push(`fork ${path}`));
      await ws.batch([write("/d/b", "ours"), rm("/d/a")]);
      await fork.appendFile("/d/a", "x".repeat(30));
      expect(seen).toEqual(["workspace /d/b", "workspace /d/a", "fork /d/a"]);
      const { forks } = reopen();
      expect(await contentsOf(await forks.open("f"))).toEqual({ ...FILES, "/d/a": TEXT + "x".repeat(30) });
      expect(await contentsOf(await forks.base("f"))).toEqual(FILES);
      expect((await (await forks.open("f")).changes({ since: cursor })).changes).toMatchObject([
        { path: "/d/a", rev: 1 },
      ]);
      await expect((await forks.base("f")).rm("/d/b")).rejects.toMatchObject({ code: "EROFS" });
    }));

  test("still reads a file that the workspace has since moved to R2", () =>
    withWorkspace({ r2: false }, async (first, rig) => {
      await first.writeFile("/big", TEXT);
      const ws = rig.reopen({ r2: true, inlineThreshold: 5 });
      const fork = await ws.forks.create("f");
      await fork.readFile("/big");
      await ws.maintain();
      expect([await fork.readFile("/big"), (await rig.objects()).length]).toEqual([TEXT, 1]);
    }));

  test("that is deleted frees its content and its base, and takes the workspace back to format 1", () =>
    withFork({ inlineThreshold: 20 }, async (ws, fork, rig) => {
      const format = () => rig.sql.exec(`SELECT value FROM ${table("meta")} WHERE key = 'format'`).one().value;
      await fork.writeFile("/big", "x".repeat(30));
      await ws.rm("/d/a");
      expect([format(), (await rig.objects()).length]).toEqual(["2", 2]);
      expect([await ws.forks.delete("f"), await ws.forks.delete("f")]).toEqual([true, false]);
      expect([format(), await rig.objects()]).toEqual(["1", []]);
      await ws.forks.create("f");
      for (const call of [() => fork.stat("/"), () => fork.writeFile("/x", ""), () => fork.changes()]) {
        await expect(call()).rejects.toMatchObject({ code: "ESTALE" });
      }
    }));

  test("goes with the workspace, R2 objects and all", () =>
    withFork({ inlineThreshold: 20 }, async (ws, fork, rig) => {
      await fork.writeFile("/big", "x".repeat(30));
      await ws.destroy();
      expect([await rig.objects(), await ws.forks.list()]).toEqual([[], []]);
    }));

  test("can be mounted beside its workspace, and files moved between them", () =>
    withFork({}, async (ws, fork) => {
      await mount({ "/ws": ws, "/fork": fork }).mv("/ws/e/c", "/fork/taken");
      expect([await contentsOf(ws), await contentsOf(fork)]).toEqual([filesBut("/e/c"), { ...FILES, "/taken": "c" }]);
    }));

  test("is refused a name that is taken or missing, and past the limit on their number", () =>
    withFork({}, async (ws) => {
      await expect(ws.forks.create("f")).rejects.toMatchObject({ code: "EEXIST" });
      await expect(ws.forks.create("")).rejects.toMatchObject({ code: "EINVAL" });
      await expect(ws.forks.create("g", { from: "none" })).rejects.toMatchObject({ code: "ENOENT" });
      await expect(ws.forks.merge("none")).rejects.toMatchObject({ code: "ENOENT" });
      await expect(ws.forks.merge("f", { prefer: "ours" })).rejects.toMatchObject({ code: "EINVAL" });
      for (let i = 1; i < LIMITS.forks; i++) await ws.forks.create(`${i}`);
      await expect(ws.forks.create("one more")).rejects.toMatchObject({ code: "EFBIG" });
    }));

  test("costs rows in proportion to its changes, not to the tree", async () => {
    const { small, large } = await rowsReadAt(300, async (ws, size, { meter, reopen }) => {
      await ws.batch(Array.from({ length: size }, (_, i) => write(`/t/${i % 2}/${i}`, "old")));
      let fork;
      expect((await meter.measure(async () => (fork = await ws.forks.create("f")))).rowsWritten).toBeLessThanOrEqual(8);
      for (let i = 0; i < 10; i++) await fork.writeFile(`/t/0/${2 * i}`, "new");
      await fork.mv("/t/1", "/moved");
      const woken = reopen();
      return async () => {
        expect(await woken.forks.diff("f")).toHaveLength(11);
        expect((await woken.forks.merge("f")).changes).toHaveLength(11);
      };
    });
    expect(large).toBeLessThanOrEqual(small);
  });
});

describe.each(["storage", "bare sql"])("failing each step leaves the old state or the new (%s)", (host) => {
  async function arrange(ws) {
    await ws.batch([write("/a", TEXT), write("/d/b", "b")]);
    const fork = await ws.forks.create("f");
    await ws.writeFile("/a", edited("one"));
    await fork.batch([write("/a", edited("five")), mv("/d", "/e")]);
  }
  async function observe(ws) {
    const forks = [];
    for (const { name } of await ws.forks.list())
      forks.push([name, await ws.forks.diff(name), await treeOf(await ws.forks.open(name))]);
    return [await treeOf(ws), forks];
  }
  const CALLS = {
    create: ({ forks }) => forks.create("g"),
    write: async ({ forks }) => (await forks.open("f")).writeFile("/e/b", "new"),
    merge: ({ forks }) => forks.merge("f"),
    discard: ({ forks }) => forks.discard("f", { paths: ["/e"] }),
    delete: ({ forks }) => forks.delete("f"),
  };
  test.each(Object.keys(CALLS))("of %s", async (name) => {
    const steps = await failEveryStep(host, { options: { r2: false }, arrange, act: CALLS[name], observe });
    expect(steps.length).toBeGreaterThan(0);
  });
});
