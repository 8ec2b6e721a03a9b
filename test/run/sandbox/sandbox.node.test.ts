import { justBash } from "@computesdk/just-bash";
import { describe, expect, test } from "vitest";
import { localExecutor, openWorkspace } from "../../../src/node/index.ts";
import { sandboxExecutor } from "../../../src/run/sandbox/index.ts";
import { tempDir } from "../../support/temp-dir.ts";

/** A ComputeSDK sandbox whose commands are the real ones of this machine, as they are in a container. */
function realShell() {
  const shell = localExecutor("/");
  return {
    runCommand: (command) => shell.executeCommand(command, { maxOutputBytes: 5_000_000 }),
    filesystem: { writeFile: (path, text) => shell.executeCommand(`cat > ${path}`, { stdin: text }) },
  };
}

/** Its output passes through a line reader, which loses NULs, carriage returns, empty lines and the last line's end. */
function lineReadingShell() {
  const { runCommand, filesystem } = realShell();
  const lines = (output) =>
    output
      .replace(/[\0\r]/g, "")
      .split("\n")
      .filter(Boolean)
      .join("\n");
  return {
    filesystem,
    runCommand: (command) => runCommand(command).then((result) => ({ ...result, stdout: lines(result.stdout) })),
  };
}

const SANDBOXES = {
  localExecutor: async () => [localExecutor(tempDir()), {}],
  "@computesdk/just-bash": async () => [await justBash({}).sandbox.create(), {}],
  "a ComputeSDK sandbox with real commands, read by lines": async () => [lineReadingShell(), { dir: tempDir() }],
};

const BYTES = Uint8Array.from({ length: 256 }, (_, i) => 255 - i);

test("a real node process builds a file from workspace sources, and the result comes back", async () => {
  const ws = openWorkspace(":memory:");
  await ws.writeFile("/src/name.txt", "world");
  const build = `const fs = require("fs"); fs.mkdirSync("dist");
    fs.writeFileSync("dist/out.txt", "hello " + fs.readFileSync("src/name.txt"))`;
  await ws.writeFile("/build.cjs", build);
  const result = await sandboxExecutor(ws, localExecutor(tempDir())).executeCommand("node build.cjs");
  expect(result).toMatchObject({ exitCode: 0, changed: ["/dist", "/dist/out.txt"], conflicts: [] });
  expect(await ws.readFile("/dist/out.txt")).toBe("hello world");
});

describe.each(Object.keys(SANDBOXES))("on %s", (kind) => {
  async function setUp(files, options = {}) {
    const ws = openWorkspace(":memory:");
    await ws.batch(Object.entries(files).map(([path, content]) => ({ op: "write", path, content })));
    const [sandbox, defaults] = await SANDBOXES[kind]();
    const executor = sandboxExecutor(ws, sandbox, { ...defaults, ...options });
    const dir = sandbox.fs ? "." : (defaults.dir ?? "/tmp/workspace");
    /** Behind the executor's back. */
    const inBox = (command) => (sandbox.executeCommand ?? sandbox.runCommand).call(sandbox, `cd ${dir} && ${command}`);
    const again = () => sandboxExecutor(ws, sandbox, { ...defaults, ...options });
    return { ws, executor, inBox, again };
  }

  test("a build's changes come back in one commit, and only what changed travels", async () => {
    const { ws, executor, again } = await setUp({ "/src/a.txt": "a\r\n", "/src/b.bin": BYTES, "/old/x": "x" });
    const { cursor } = await ws.changes();
    const build = "mkdir dist && cat src/a.txt src/a.txt > dist/out.txt && cp src/b.bin dist/ && rm -r old";
    expect(await executor.executeCommand(build)).toMatchObject({ exitCode: 0, stderr: "", conflicts: [] });
    expect([await ws.readFile("/dist/out.txt"), await ws.readFileBytes("/dist/b.bin")]).toEqual(["a\r\na\r\n", BYTES]);
    expect(await ws.exists("/old")).toBe(false);
    expect(new Set((await ws.changes({ since: cursor })).changes.map(({ rev }) => rev)).size).toBe(1);

    await ws.writeFile("/src/a.txt", "b");
    // A new executor is what an object has after hibernation.
    expect(await again().syncToExecutor()).toEqual({ changed: ["/src/a.txt"], conflicts: [] });
    expect(await executor.syncFromExecutor()).toEqual({ changed: [], conflicts: [] });
  });

  test("names, variables and input stay text", async () => {
    const names = ["it's $(a) b", "-rf", "会议 #1?*", "back\\slash", "two\nlines", "cr\r\n\nlf"];
    const { ws, executor } = await setUp(Object.fromEntries(names.map((name) => [`/in/${name}`, name])));
    const options = { cwd: "/in", env: { X: "'$(a)" }, stdin: "`b` %s" };
    const result = await executor.executeCommand('cp -r ../in ../out; printf %s "$X"; cat', options);
    expect(result).toMatchObject({ exitCode: 0, stdout: "'$(a)`b` %s" });
    for (const name of names) expect(await ws.readFile(`/out/${name}`)).toBe(name);
  });

  test("input of any size and content arrives whole, also when the command does not read it", async () => {
    const { ws, executor } = await setUp({});
    const stdin = "it's 会议\0\r\n".repeat(20_000);
    expect(await executor.executeCommand("cat > got", { stdin })).toMatchObject({ exitCode: 0, stderr: "" });
    expect((await ws.readFile("/got")) === stdin).toBe(true);
    expect(await executor.executeCommand("exit 3", { stdin })).toMatchObject({ exitCode: 3, stderr: "" });
  });

  test.skipIf(kind === "localExecutor")("a command or a sync may be longer than an argument can be", async () => {
    const deep = `/${"n".repeat(200)}`.repeat(18);
    const { ws, executor } = await setUp(
      Object.fromEntries(Array.from({ length: 10 }, (_, i) => [`${deep}/${i}`, "a"])),
    );
    const text = "it's é\n".repeat(20_000);
    const result = await executor.executeCommand(`cat > got <<'E'\n${text}E\ncat - .${deep}/9`, { stdin: "in " });
    expect(result).toMatchObject({ exitCode: 0, stdout: "in a", changed: ["/got"] });
    expect((await ws.readFile("/got")) === text).toBe(true);
  });

  test("links and executable bits travel both ways", async () => {
    const { ws, executor } = await setUp({ "/a": "a", "/b": "b" });
    await ws.chmod("/a", 0o755);
    await ws.symlink("b", "/link");
    const result = await executor.executeCommand("test -x a && cat link && chmod +x b && ln -s a other");
    expect(result).toMatchObject({ exitCode: 0, stdout: "b", changed: ["/b", "/other"] });
    expect([(await ws.stat("/b")).mode, await ws.readlink("/other")]).toEqual([0o755, "a"]);
  });

  test("ignored files travel neither way", async () => {
    const { ws, executor } = await setUp({ "/.env": "secret", "/a": "" }, { ignore: [".env", "deps", "*.log"] });
    await executor.executeCommand("mkdir deps && printf a > deps/a && echo a > a.log");
    expect((await executor.executeCommand("cat deps/a; cat .env")).stdout).toBe("a");
    expect((await ws.glob("**")).map((info) => info.path)).toEqual(["/.env", "/a"]);
  });

  test("a file changed on both sides is a conflict until one side is forced", async () => {
    const { ws, executor, inBox } = await setUp({ "/both": "0", "/removed": "0", "/theirs": "0" });
    await executor.syncToExecutor();
    await inBox("printf box > both && printf box > theirs && rm removed");
    await ws.batch(["/both", "/removed"].map((path) => ({ op: "write", path, content: "home" })));
    const result = await executor.executeCommand("cat both");
    expect(result).toMatchObject({ stdout: "box", changed: ["/theirs"], conflicts: ["/both", "/removed"] });
    expect([await ws.readFile("/both"), await ws.readFile("/removed")]).toEqual(["home", "home"]);
    await executor.syncFromExecutor(["/both"], { force: true });
    await executor.syncToExecutor(["/removed"], { force: true });
    expect(await executor.executeCommand("cat both removed")).toMatchObject({ stdout: "boxhome", conflicts: [] });
  });

  test("a sandbox that lost its disk is refilled, and nothing counts as deleted", async () => {
    const { ws, executor, inBox } = await setUp({ "/dir/a": "a" });
    await executor.syncToExecutor();
    await inBox("rm -rf dir .workspace-sync");
    expect(await executor.syncFromExecutor()).toEqual({ changed: [], conflicts: [] });
    expect((await executor.executeCommand("cat dir/a")).stdout).toBe("a");
    expect(await ws.readFile("/dir/a")).toBe("a");
  });
});

test("what a command that timed out left half-written never reaches the workspace", async () => {
  const ws = openWorkspace(":memory:");
  await ws.writeFile("/a", "whole");
  const executor = sandboxExecutor(ws, localExecutor(tempDir()));
  expect(await executor.executeCommand("printf ha > a; sleep 100", { timeoutMs: 300 })).toMatchObject({
    timedOut: true,
  });
  expect((await executor.executeCommand("cat a")).stdout).toBe("whole");
  expect(await ws.readFile("/a")).toBe("whole");
});

test.each(["localExecutor", "a ComputeSDK sandbox with real commands, read by lines"])(
  "on %s, a command that times out keeps its earlier output",
  async (kind) => {
    const [sandbox, options] = await SANDBOXES[kind]();
    const executor = sandboxExecutor(openWorkspace(":memory:"), sandbox, options);
    const result = await executor.executeCommand("printf a; printf b >&2; printf c >&2; sleep 4", { timeoutMs: 2000 });
    expect(result).toMatchObject({ exitCode: 124, stdout: "a", stderr: "bc" });
  },
);

describe("in a ComputeSDK sandbox with real commands", () => {
  const run = (command, options) =>
    sandboxExecutor(openWorkspace(":memory:"), realShell(), { dir: tempDir() }).executeCommand(command, options);

  test("a command that leaves a program running returns without it, with all of its own output", async () => {
    const result = await run("sleep 60 & seq 20000; printf b >&2; exit 3", {
      timeoutMs: 20_000,
      maxOutputBytes: 200_000,
    });
    expect(result).toMatchObject({ exitCode: 3, timedOut: false, truncated: false, stderr: "b" });
    expect(result.stdout).toBe(Array.from({ length: 20_000 }, (_, i) => `${i + 1}\n`).join(""));
  });

  test("opening a stream by its name loses none of it", async () => {
    const result = await run("echo a; echo b > /dev/stdout; echo c >&2; echo d > /dev/stderr");
    expect(result).toMatchObject({ exitCode: 0, stdout: "a\nb\n", stderr: "c\nd\n" });
  });

  test.each([
    ["abcd", false],
    ["abcde", true],
  ])("of %s, four bytes are kept and a cut is reported only if there was one", async (text, truncated) => {
    expect(await run(`printf ${text}`, { maxOutputBytes: 4 })).toMatchObject({ stdout: "abcd", truncated });
  });
});
