import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { FilesystemBackend, LocalShellBackend } from "deepagents";
import { expect, it, onTestFinished } from "vitest";
import { deepAgentsBackend } from "../../../src/adapters/deepagents/index.ts";
import { openWorkspace } from "../../../src/node/index.ts";
import { bashExecutor } from "../../../src/run/bash/index.ts";
import { needs } from "../../support/needs.ts";
import { tempDir } from "../../support/temp-dir.ts";
import { inTurn, run, SESSION } from "./agent.ts";

// These two backends of deepagents need a disk and processes, so they cannot run in workerd.

function memoryWorkspace() {
  const ws = openWorkspace(":memory:");
  onTestFinished(() => ws.close());
  return ws;
}

it("gives a deep agent the same tool results as LocalShellBackend, commands included", async () => {
  const [rootDir, ws] = [tempDir(), memoryWorkspace()];
  const env = { HOME: rootDir, PATH: process.env.PATH };
  const commands = ["cat dos.txt", "true", "echo a; echo b >&2; echo c >&2; exit 3", "echo é > new.txt; cat new.txt"];
  const calls = [
    ...SESSION.filter(([tool]) => tool !== "glob"),
    ...commands.map((command) => ["execute", { command }]),
    ["read_file", { file_path: "/new.txt" }],
  ];
  const local = await LocalShellBackend.create({ rootDir, virtualMode: true, env });
  const theirs = (await run({ backend: local }, inTurn(calls))).results;
  const ours = (await run({ backend: deepAgentsBackend(ws, { bash: bashExecutor(ws) }) }, inTurn(calls))).results;
  expect(theirs).toHaveLength(calls.length);
  for (const [i, call] of calls.entries()) expect.soft(ours[i], JSON.stringify(call).slice(0, 99)).toEqual(theirs[i]);
});

it("answers each call of the protocol as FilesystemBackend does", async () => {
  // Without ripgrep, its grep of one file searches that file's whole directory.
  needs("rg");
  const [rootDir, ws] = [tempDir(), memoryWorkspace()];
  const [theirs, ours] = [new FilesystemBackend({ rootDir, virtualMode: true }), deepAgentsBackend(ws)];
  mkdirSync(join(rootDir, "nothing"));
  await ws.mkdir("/nothing");
  for (const [path, target] of Object.entries({ "/to-file": "a.txt", "/to-dir": "a", "/dangling": "nowhere" })) {
    symlinkSync(target, join(rootDir, path));
    await ws.symlink(target, path);
  }
  const files = {
    ...{
      "/a.txt": "one\ntwo\none\nx\n",
      "/B.md": "ONE\r\none\r\n",
      "/a/b/c.ts": "one c",
      "/a/{x,y} (1)/[id].json": "{}",
    },
    ...{ "/.hidden": "", "/blank": " \n", "/i.png": "AAEC", "/s.svg": "<svg/>", "/long": `${"x".repeat(3000)}needle` },
  };
  const pages = [
    [1, 2],
    [0, 4],
    [3, 5],
    [4, 1],
    [0, 0],
    [-1, 2],
  ];
  const globs = ["*", "**", "*.ts", "**/*.{ts,md}", "/a/**/*.ts", "[aB].*", "to-dir/**", ""];
  const calls = [
    ...Object.entries(files).map((file) => ["write", ...file]),
    ...[...Object.keys(files), "/a", "a.txt"].flatMap((path) => [
      ["read", path],
      ["readRaw", path],
    ]),
    ...pages.map((page) => ["read", "/a.txt", ...page]),
    ...["/", "/a", "/a/", "/nothing", "/missing", "/a.txt"].flatMap((path) => [
      ["ls", path],
      ["glob", "**/*", path],
    ]),
    ...globs.map((glob) => ["glob", glob]),
    ["glob", "*", "/a/{x,y} (1)"],
    ...[["one", "/a.txt"], ["one", "/B.md"], ["one", "/", "*.ts"], ["one", "/missing"], ["needle"], ["", "/a.txt"]].map(
      (args) => ["grep", ...args],
    ),
    ...[1, 2].map((most) => ["grep", "one", "/a.txt", null, most]),
    ...[
      ["one", "1"],
      ["", "1"],
      ["two", "two"],
      ["one", "$&", true],
    ].map((args) => ["edit", "/a.txt", ...args]),
    ["edit", "/.hidden", "", "new"],
    ["edit", "/B.md", "\r\n", "\n", true],
    ["write", "/.png", "not base64!"],
    ["downloadFiles", ["/B.md", "/.png"]],
    ["edit", "/a", "x", "y"],
    [
      "uploadFiles",
      [
        ["/a", Uint8Array.of(1)],
        ["/u/v", Uint8Array.of(0, 255)],
      ],
    ],
    ["downloadFiles", ["/missing", "/a", "/u/v", "/a.txt", "/.hidden"]],
    ...["/missing", "/to-dir", "/u", "/blank"].map((path) => ["delete", path]),
    ["glob", "**"],
  ];
  const comparable = (result) =>
    JSON.parse(
      JSON.stringify(result, function (key, value) {
        return this[key] instanceof Uint8Array ? [...this[key]] : key.endsWith("_at") ? "time" : value;
      }),
    );
  for (const [method, ...args] of calls) {
    const expected = comparable(await theirs[method](...args));
    expect
      .soft(comparable(await ours[method](...args)), JSON.stringify([method, ...args]).slice(0, 99))
      .toEqual(expected);
  }
});
