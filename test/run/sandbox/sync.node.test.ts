import { justBash } from "@computesdk/just-bash";
import fc from "fast-check";
import { expect, test } from "vitest";
import { openWorkspace } from "../../../src/node/index.ts";
import { sandboxExecutor } from "../../../src/run/sandbox/index.ts";
import { scope } from "../../../src/spaces/index.ts";

const write = (fs, files) => fs.batch(Object.entries(files).map(([path, content]) => ({ op: "write", path, content })));
const ENDED = { exitCode: 0, stdout: "", stderr: "", timedOut: false, truncated: false };

async function filesOf(fs) {
  const files = (await fs.glob("**")).filter(({ type, name }) => type === "file" && name !== ".workspace-sync");
  return Object.fromEntries(await Promise.all(files.map(async ({ path }) => [path, await fs.readFile(path)])));
}

/** A sandbox whose disk is a workspace in memory, and whose commands are functions. */
function inMemory(home = openWorkspace(":memory:"), options = {}) {
  const box = openWorkspace(":memory:");
  let program: () => Promise<unknown>;
  const executeCommand = async () => ({ ...ENDED, timedOut: (await program()) === "time out" });
  const executor = sandboxExecutor(home, { fs: box, executeCommand }, options);
  const run = (given) => {
    program = given;
    return executor.executeCommand("");
  };
  return { home, box, executor, run };
}

/** Runs `step` just before the next call of a method. */
function beforeNext(fs, method, step) {
  fs[method] = async (...args) => {
    delete fs[method];
    await step();
    return fs[method](...args);
  };
}

test("in any order of changes and syncs, content goes only where a side removed it, and forcing settles all", () => {
  const path = fc.constantFrom("/a", "/a/b", "/a/b/c", "/a/d", "/e");
  const step = fc.tuple(
    fc.constantFrom("write", "write", "rm", "mkdir", "sync", "sync"),
    fc.boolean(),
    path,
    fc.boolean(),
  );
  const property = fc.asyncProperty(
    fc.array(step, { minLength: 12, maxLength: 24 }),
    fc.boolean(),
    async (steps, homeWins) => {
      const { home, box, executor } = inMemory();
      const sync = (toBox, ...args) => (toBox ? executor.syncToExecutor(...args) : executor.syncFromExecutor(...args));
      /** Written, and never replaced or removed by anyone who had it. */
      const alive = new Set();
      for (const [i, [action, atHome, path, whole]] of steps.entries()) {
        const fs = atHome ? home : box;
        if (action === "sync") {
          await sync(atHome, [whole ? "/" : path]);
          const held = [...Object.values(await filesOf(home)), ...Object.values(await filesOf(box))];
          expect(held).toEqual(expect.arrayContaining([...alive]));
          continue;
        }
        for (const [at, content] of Object.entries(await filesOf(fs))) {
          if (!`${at}/`.startsWith(`${path}/`) && !path.startsWith(`${at}/`)) continue;
          alive.delete(content);
          await fs.rm(at);
        }
        await fs.rm(path, { recursive: true, force: true });
        if (action === "mkdir") await fs.mkdir(path, { recursive: true });
        if (action === "write") await fs.writeFile(path, `${i}`).then(() => alive.add(`${i}`));
      }
      expect((await sync(homeWins, ["/"], { force: true })).conflicts).toEqual([]);
      expect((await sync(!homeWins)).conflicts).toEqual([]);
      expect(await filesOf(box)).toEqual(await filesOf(home));
      for (const fs of [home, box]) fs.close();
    },
  );
  return fc.assert(property, { seed: 1, numRuns: 30 });
});

test("force wins conflicts, and leaves alone what only the other side changed", async () => {
  const { home, box, executor } = inMemory();
  await write(home, { "/both": "0", "/edited": "0" });
  await executor.syncToExecutor();
  await write(home, { "/both": "home", "/edited": "home", "/new": "home" });
  await write(box, { "/both": "box" });
  await executor.syncFromExecutor(["/"], { force: true });
  expect(await filesOf(home)).toEqual({ "/both": "box", "/edited": "home", "/new": "home" });
});

test("work that could not come back is reported, and outlasts a later command that times out", async () => {
  const { home, box, run } = inMemory(openWorkspace(":memory:", { limits: { maxTotalBytes: 10 } }));
  await write(home, { "/old": "12345678" });
  await expect(run(() => write(box, { "/result": "12345" }))).rejects.toThrow(/^EDQUOT: the command ended with 0/);
  await run(() => write(box, { "/old": "1", "/half": "1" }).then(() => "time out"));
  expect(await filesOf(box)).toEqual({ "/old": "12345678", "/result": "12345" });
  await run(() => box.rm("/old"));
  expect(await filesOf(home)).toEqual({ "/result": "12345" });
});

test("a sandbox that is reset to its image does not overwrite the workspace with the image's files", async () => {
  const { home, box, executor, run } = inMemory();
  await write(home, { "/package.json": "mine" });
  await executor.syncToExecutor();
  await box.destroy();
  await write(box, { "/package.json": "template" });
  expect((await run(async () => {})).conflicts).toEqual(["/package.json"]);
  expect(await filesOf(home)).toEqual({ "/package.json": "mine" });
});

test("a command that removes the record, or puts back an old one, still has its changes brought back", async () => {
  const { home, box, run } = inMemory();
  await run(() => write(box, { "/a": "first" }));
  const old = await box.readFile("/.workspace-sync");
  await run(() => box.rm("/.workspace-sync").then(() => write(box, { "/a": "second" })));
  expect(await home.readFile("/a")).toBe("second");
  await run(() => write(box, { "/.workspace-sync": old, "/a": "first" }));
  expect(await home.readFile("/a")).toBe("first");
});

test("the workspace may change in the middle of a sync", async () => {
  const { home, box, executor, run } = inMemory();
  await write(home, { "/dir/a": "a", "/gone": "", "/z": "1" });
  beforeNext(home, "checksum", () => home.rm("/gone"));
  await executor.syncToExecutor();

  await home.writeFile("/z", "2");
  beforeNext(box, "batch", () => home.writeFile("/z", "3"));
  await executor.syncToExecutor();
  await home.writeFile("/z", "2");
  await executor.syncFromExecutor();

  beforeNext(home, "batch", () => home.writeFile("/dir/late", "late"));
  await run(() => box.rm("/dir", { recursive: true }));
  expect(await filesOf(home)).toEqual({ "/dir/late": "late", "/z": "2" });
});

test("a file in the place of an ignored folder is a conflict", async () => {
  const { home, box, run } = inMemory(undefined, { ignore: ["build/"] });
  await write(home, { "/build/a": "a" });
  expect(await run(() => write(box, { "/build": "", "/b": "" }))).toMatchObject({
    changed: ["/b"],
    conflicts: ["/build"],
  });
});

test("an edit keeps a file's mode and type", async () => {
  const { home, box, run } = inMemory();
  await home.writeFile("/run", "a", { mode: 0o700, mimeType: "text/x-shellscript" });
  await run(() => box.appendFile("/run", "b"));
  expect(await home.stat("/run")).toMatchObject({ size: 2, mode: 0o700, mimeType: "text/x-shellscript" });
});

test("on a mount, each filesystem gets its changes, even if another path is refused", async () => {
  const { home, box, run } = inMemory(scope(openWorkspace(":memory:"), { mode: "hybrid", threadId: "t" }));
  const files = { "/project/a": "a", "/shared/b": "b" };
  await expect(run(() => write(box, { "/nowhere": "", ...files }))).rejects.toMatchObject({ code: "EROFS" });
  expect(await filesOf(home)).toEqual(files);
});

/** A ComputeSDK sandbox whose commands go through `around`. */
async function faulty(around) {
  const real = await justBash({}).sandbox.create();
  return { filesystem: real.filesystem, runCommand: (command) => around(command, (text) => real.runCommand(text)) };
}

test("output that the provider cuts short is an error, not a shorter file", async () => {
  const home = openWorkspace(":memory:");
  await home.writeFile("/a", "a".repeat(3000));
  const sandbox = await faulty((command, run) => run(command).then((r) => ({ ...r, stdout: r.stdout.slice(0, 1000) })));
  await expect(sandboxExecutor(home, sandbox).executeCommand("echo b >> a")).rejects.toThrow("cut short");
  expect((await home.stat("/a")).size).toBe(3000);
});

test("a disk that is lost at any step of a sync deletes nothing from the workspace", async () => {
  const files = { "/a": "a", "/b": "b" };
  const home = openWorkspace(":memory:");
  await write(home, files);
  let left = 0;
  const sandbox = await faulty(async (command, run) => {
    if (left-- === 0) await run("rm -rf /tmp/workspace");
    return run(command);
  });
  const executor = sandboxExecutor(home, sandbox, { ignore: [] });
  for (let step = 0; left <= 0; step++) {
    left = -1;
    await sandbox.runCommand("rm -rf /tmp/workspace");
    left = step;
    await executor.syncToExecutor().catch((error) => expect(error.code).toBe("EIO"));
    const unused = left;
    left = -1;
    await executor.syncFromExecutor();
    expect(await filesOf(home), `step ${step}`).toEqual(files);
    left = unused;
  }
});
