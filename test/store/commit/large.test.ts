import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { LIMITS, MiB } from "../../../src/fs/limits.ts";
import { Workspace } from "../../../src/index.ts";
import { table, treeOf } from "../../support/every-step.ts";
import { withWorkspace } from "../../support/workspace.ts";

const times = (length, make) => Array.from({ length }, (_, i) => make(i));
const write = (path, content) => ({ op: "write", path, content });

async function stateOf(ws) {
  const tree = await treeOf(ws);
  const files = Object.keys(tree).filter((path) => tree[path].startsWith("file"));
  const texts = (path) => ws.history.list(path).then((all) => all.length);
  return {
    tree,
    trash: (await ws.trash.list()).map(({ path }) => path),
    hasVersions: await Promise.all(files.map(texts)),
  };
}

describe.each(["storage", "bare sql"])("on %s", (host) => {
  const options = { host, r2: false, history: { versions: true, trash: true } };

  test("a batch gives the tree that its ops give one by one", async () => {
    const path = fc.constantFrom("/a", "/b", "/d", "/d/a", "/d/e", "/d/e/a", "/e", "/e/é");
    const content = fc.constantFrom("", "x", "é😀\n", "\ud800", "a\0b", "y".repeat(5000), Uint8Array.of(0, 255));
    const op = fc.oneof(
      fc.record({ op: fc.constantFrom("write", "append", "append"), path, content }),
      fc.record({ op: fc.constantFrom("cp", "mv"), src: path, dest: path, recursive: fc.constant(true) }),
      fc.record({ op: fc.constant("rm"), path, recursive: fc.boolean() }),
    );
    for (const [run, ops] of fc
      .sample(fc.array(op, { minLength: 40, maxLength: 40 }), { seed: 3, numRuns: 12 })
      .entries()) {
      await withWorkspace(
        { ...options, history: { versions: run % 2 === 0, trash: run % 4 === 0 } },
        async (ws, { open }) => {
          const oneByOne = open({ namespace: "other" });
          const accepted = [];
          for (const each of ops)
            await oneByOne.batch([each]).then(
              () => accepted.push(each),
              () => {},
            );
          await ws.batch(accepted.slice(0, 5));
          if (run % 3 === 0) await ws.snapshots.create("s");
          await ws.batch(accepted.slice(5));
          expect(await treeOf(ws)).toEqual(await treeOf(oneByOne));
          expect(await ws.check({ deep: true })).toEqual({ problems: [] });
        },
      );
    }
  });

  test("a commit too large to hold reads its own writes, and lands whole or not at all", () =>
    withWorkspace(options, async (ws, { meter, sql }) => {
      await ws.batch(times(1100, (i) => write(`/d/${2 * i}`, `old ${i}`)));
      await ws.snapshots.create("s");
      const before = await stateOf(ws);
      const ops = [
        write("/binary", new Uint8Array(3 * MiB).fill(200)),
        ...times(2200, (i) => ({ op: "append", path: `/d/${i}`, content: `+${i}` })),
        { op: "cp", src: "/d", dest: "/copy", recursive: true },
        { op: "append", path: "/copy/0", content: "!" },
        { op: "rm", path: "/d", recursive: true },
      ];
      await expect(ws.batch([...ops, { op: "rm", path: "/d" }])).rejects.toMatchObject({ code: "ENOENT" });
      meter.fail({ match: /^INSERT INTO "[^"]*(journal|entries_step)/, times: Infinity });
      await expect(ws.batch(ops)).rejects.toMatchObject({ code: "EIO" });
      expect(await stateOf(ws)).toEqual(before);
      meter.heal();

      await ws.batch(ops);
      expect(await ws.readDir("/copy")).toHaveLength(2200);
      expect(await Promise.all([0, 1, 2198].map((i) => ws.readFile(`/copy/${i}`)))).toEqual([
        "old 0+0!",
        "+1",
        "old 1099+2198",
      ]);
      await ws.trash.restore((await ws.trash.list())[0].id);
      expect(await ws.readFile("/d/0")).toBe("old 0+0");
      await ws.snapshots.restore("s");
      expect(await treeOf(ws)).toEqual(before.tree);
      await ws.trash.empty();
      await ws.snapshots.delete("s");
      expect(await ws.check({ deep: true })).toEqual({ problems: [] });
      expect(sql.exec(`SELECT * FROM ${table("pending")}`).toArray()).toEqual([]);
    }));

  test("a large batch across namespaces lands in both", () =>
    withWorkspace(options, async (ws, { open }) => {
      const other = open({ namespace: "other" });
      await Workspace.batch([ws, other].map((each, i) => [each, [write("/f", new Uint8Array(2 * MiB).fill(i + 1))]]));
      const lastByte = async (each) => (await each.readFileBytes("/f")).at(-1);
      expect([await lastByte(ws), await lastByte(other)]).toEqual([1, 2]);
    }));
});

test("a batch that would not fit in memory is refused before anything is stored", () =>
  withWorkspace(async (ws, { meter }) => {
    await ws.mkdir("/d");
    const ops = times(LIMITS.batchOps, (i) => write(`/d/${i}`, "x"));
    async function* oneByOne() {
      for (let i = 0; ; i++) yield { op: "mkdir", path: `/${"d".repeat(4000)}${i}` };
    }
    for (const given of [ops, oneByOne()]) {
      const { rowsWritten } = await meter.measure(() =>
        expect(ws.batch(given)).rejects.toThrow(/EFBIG: batch .* bytes of memory/),
      );
      expect(rowsWritten).toBe(0);
    }
  }));

test("a few ops that change too many long paths are refused", () =>
  withWorkspace(async (ws) => {
    await ws.mkdir(`/${"d".repeat(4000)}`);
    await ws.symlink("d".repeat(4000), "/short");
    const ops = times(14_000, () => ({ op: "chmod", path: "/short", mode: 0o700 }));
    await expect(ws.batch(ops)).rejects.toThrow("EFBIG: the list of changed paths");
    expect((await ws.stat("/short")).mode).toBe(0o755);
  }));

test("a listener hears every change of a long commit, in order, as the feed gives them", () =>
  withWorkspace(async (ws) => {
    const [heard, { cursor }] = [[], await ws.changes()];
    ws.watch((event) => heard.push(event));
    const paths = times(700, (i) => `/${i}`.padEnd(1000, "é"));
    await ws.batch(paths.map((path) => write(path, "")));
    expect(heard.map(({ path }) => path)).toEqual(paths);
    expect((await ws.changes({ since: cursor })).changes).toEqual(heard);
  }));

test("text comes back as it was given, whichever statement stores it", async () => {
  const texts = ["\ufeffa", "\uffff\ufffe", '"\\u0000\\', "\x01\x7f\u2028", "1e3", "[1]", "null", "x'00'", "😀\r\n"];
  for (const host of ["storage", "bare sql"]) {
    await withWorkspace({ host }, async (ws, { reopen }) => {
      await ws.batch(texts.map((text) => ({ ...write(`/batch/${text}`, text), message: text })));
      for (const text of texts) await ws.writeFile(`/alone/${text}`, text);
      const woken = reopen();
      for (const dir of ["/batch", "/alone"]) {
        expect(await Promise.all(texts.map((text) => woken.readFile(`${dir}/${text}`)))).toEqual(texts);
      }
      expect(await woken.check({ deep: true })).toEqual({ problems: [] });
    });
  }
});

test("a batch that must stay in memory for its scanned append is refused before it outgrows that", () =>
  withWorkspace({ scanner() {} }, async (ws) => {
    await ws.batch(times(100, (i) => ({ ...write(`/d/${i}`, ""), metadata: { a: "x".repeat(16_000) } })));
    const copies = times(40, (i) => ({ op: "cp", src: "/d", dest: `/copy${i}`, recursive: true }));
    await expect(ws.batch([...copies, { op: "append", path: "/log", content: "x" }])).rejects.toThrow(
      "EFBIG: with a scanner, a batch that appends",
    );
    expect(await ws.readDir("/")).toHaveLength(1);
  }));
