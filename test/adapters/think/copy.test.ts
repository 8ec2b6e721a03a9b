import { crc32 } from "node:zlib";
import { Workspace as Computer, getWorkspace } from "@cloudflare/computer";
import { expect, it } from "vitest";
import { copyFromComputer } from "../../../src/adapters/think/index.ts";
import { contentsOf } from "../../support/full-database.ts";
import { withWorkspace } from "../../support/workspace.ts";
import { writeSample } from "./sample.ts";

const withComputer = (body, options = {}) =>
  withWorkspace(options, (ws, rig) => {
    let now = 1_000_000;
    return body(new Computer({ storage: rig.state.storage, now: () => now++ }), ws, rig);
  });

async function copyAll(computer, ws, options) {
  const steps = [await copyFromComputer(computer, ws, options)];
  while (!steps.at(-1).done) steps.push(await copyFromComputer(computer, ws, options));
  return steps;
}

async function writeAll({ fs }, files) {
  for (const [path, text] of Object.entries(files)) {
    if (path.lastIndexOf("/") > 0) await fs.mkdir(path.replace(/\/[^/]*$/, ""), { recursive: true });
    await fs.writeFile(path, text);
  }
}

async function expectExactCopy({ fs }, ws) {
  const [theirs, ours] = [{}, {}];
  for (const { path } of await fs.find("/")) {
    const { isFile, isSymbolicLink, mode, mtime } = await fs.lstat(path);
    const bytes = isFile && (await new Response(await fs.readFile(path)).bytes());
    theirs[path] = isSymbolicLink ? await fs.readlink(path) : [mode, mtime, bytes && crc32(bytes)];
  }
  for (const { path, type, target, mode, updatedAt } of await ws.glob("**")) {
    ours[path] = target ?? [mode, updatedAt, type === "file" && crc32(await ws.readFileBytes(path))];
  }
  expect(ours).toEqual(theirs);
  expect(await ws.check({ deep: true })).toEqual({ problems: [] });
}

it("copies files, symlinks, empty directories, modes and times, in bounded steps", () =>
  withComputer(async (computer, ws, rig) => {
    await writeSample(computer.fs);
    await computer.fs.mkdir("/private", { mode: 0o700 });
    const steps = await copyAll(computer, ws, { maxEntries: 4 });
    expect(Math.max(...steps.map(({ copied }) => copied))).toBe(4);
    await expectExactCopy(computer, ws);
    expect(await rig.objects()).toHaveLength(1);
    expect(await copyFromComputer(computer, ws)).toEqual({ done: true, copied: 0, conflicts: [] });
  }));

it("copies through a client, and from a directory of several pages", () =>
  withComputer(async (computer, ws) => {
    for (let i = 0; i < 1001; i++) await computer.fs.writeFile(`/${i}`, `${i}`);
    await copyAll(getWorkspace({ __getWorkspaceStub: async () => computer.stub() }), ws);
    await expectExactCopy(computer, ws);
  }));

it("streams a file that is too large for memory, and ends the step after it", () =>
  withComputer(async (computer, ws) => {
    let left = 34;
    const pull = (stream) => (left-- > 0 ? stream.enqueue(new Uint8Array(2 ** 20).fill(left)) : stream.close());
    await computer.fs.writeFile("/big", new ReadableStream({ pull }));
    await computer.fs.writeFile("/small", "a");
    const steps = await copyAll(computer, ws, { maxBytes: 1000 });
    expect([steps.map(({ copied }) => copied), (await ws.stat("/big")).size]).toEqual([[1, 1], 34 * 2 ** 20]);
    expect(await ws.readFileBytes("/big", { offset: 32 * 2 ** 20 - 1, length: 2 })).toEqual(Uint8Array.of(2, 1));
  }));

it("finishes after a cut at any step of SQLite or R2", async () => {
  let at = 1;
  for (let wasCut = true; wasCut; at++) {
    await withComputer(
      async (computer, ws, rig) => {
        await writeAll(computer, { "/a/small": "a", "/b": "to R2".repeat(100) });
        await computer.fs.symlink("a", "/c");
        await ws.readDir();
        rig.meter.fail({ at, times: Infinity });
        await copyAll(computer, ws, { maxEntries: 3 }).catch(() => {});
        wasCut = rig.meter.failed.length > 0;
        rig.meter.heal();
        const restarted = rig.reopen();
        expect((await copyAll(computer, restarted)).flatMap(({ conflicts }) => conflicts)).toEqual([]);
        await expectExactCopy(computer, restarted);
      },
      { inlineThreshold: 100 },
    );
  }
  expect(at).toBeGreaterThan(20);
});

it("leaves no part of a file whose stream breaks", () =>
  withComputer(async (computer, ws) => {
    await writeAll(computer, { "/a": "whole" });
    const broken = new ReadableStream({
      start: (to) => to.enqueue(Uint8Array.of(1)),
      pull: (to) => to.error(new Error("cut")),
    });
    const fs = Object.assign(Object.create(computer.fs), { readFile: async () => broken });
    await expect(copyFromComputer({ fs }, ws)).rejects.toThrow("cut");
    expect(await ws.readDir()).toEqual([]);
    await copyAll(computer, ws);
    await expectExactCopy(computer, ws);
  }));

it("can be called twice at once", () =>
  withComputer(async (computer, ws) => {
    await writeSample(computer.fs);
    await Promise.all([copyAll(computer, ws), copyAll(computer, ws)]);
    await expectExactCopy(computer, ws);
  }));

it("does not undo what the user changed, moved or removed since", () =>
  withComputer(async (computer, ws) => {
    await writeAll(computer, { "/a": "a", "/b": "b", "/c/d": "d", "/e": "e" });
    await copyFromComputer(computer, ws, { maxEntries: 4 });
    await ws.writeFile("/a", "mine");
    await ws.rm("/b");
    await ws.mv("/c", "/moved");
    await copyAll(computer, ws);
    await copyAll(computer, ws);
    expect(await contentsOf(ws)).toEqual({ "/a": "mine", "/moved/d": "d", "/e": "e" });
  }));

it("brings what was written or changed behind it", () =>
  withComputer(async (computer, ws) => {
    await writeAll(computer, { "/b": "b", "/c": "c", "/d": "d", "/e": "e", "/f": "f" });
    await copyFromComputer(computer, ws, { maxEntries: 3 });
    await writeAll(computer, { "/a": "new", "/c": "newer", "/d": "theirs" });
    await computer.fs.rm("/b");
    await ws.writeFile("/d", "mine");
    await copyAll(computer, ws, { maxEntries: 1 });
    const unchanged = { "/b": "b", "/e": "e", "/f": "f" };
    expect(await contentsOf(ws)).toEqual({
      ...unchanged,
      "/a": "new",
      "/c": "newer",
      "/d": "mine",
      "/lost+found/d": "theirs",
    });
  }));

it("puts an entry whose path is taken in /lost+found, and never writes through a symlink", () =>
  withComputer(async (computer, ws) => {
    await writeAll(computer, { "/dir/a": "1", "/file": "2", "/linked/a": "3", "/same": "4", "/twice": "5" });
    const mine = { "/dir": "file", "/file/a": "in a directory", "/same": "4", "/twice": "x", "/lost+found/twice": "y" };
    for (const [path, text] of Object.entries(mine)) await ws.writeFile(path, text);
    await ws.symlink("/file", "/linked");
    const { conflicts } = await copyFromComputer(computer, ws);
    const saved = {
      "/lost+found/dir/a": "1",
      "/lost+found/file": "2",
      "/lost+found/linked/a": "3",
      "/lost+found.1/twice": "5",
    };
    expect(await contentsOf(ws)).toEqual({ ...mine, ...saved });
    expect(conflicts.map(({ path }) => path)).toEqual(["/dir", "/dir/a", "/file", "/linked", "/linked/a", "/twice"]);
    expect(conflicts.at(-1).copiedTo).toBe("/lost+found.1/twice");
  }));

it.each([
  ["too large", "/big", /EFBIG.*\/big/],
  ["too long a name", `/${"n".repeat(5000)}`, /ENAMETOOLONG/],
  ["a name that cannot be read back", "/a\ud800", /no such path/],
])("copies the rest, and fails rather than end, if a file is %s", (_, path, message) =>
  withComputer(
    async (computer, ws) => {
      await writeAll(computer, { [path]: "x".repeat(path === "/big" ? 200 : 1), "/z": "z" });
      await expect(copyAll(computer, ws, { maxEntries: 1 })).rejects.toThrow(message);
      await expect(copyAll(computer, ws)).rejects.toThrow(message);
      expect(await contentsOf(ws)).toEqual({ "/z": "z" });
      await computer.fs.rm(path);
      expect((await copyFromComputer(computer, ws)).done).toBe(true);
    },
    { limits: { maxFileBytes: 100 } },
  ),
);

it("refuses a step that could do nothing, and a destination with nowhere to keep its progress", () =>
  withComputer(async (computer, ws) => {
    await expect(copyFromComputer(computer, ws, { maxEntries: 0 })).rejects.toThrow("1 or more");
    await expect(copyFromComputer(computer, ws.view())).rejects.toThrow("must be a Workspace");
  }));
