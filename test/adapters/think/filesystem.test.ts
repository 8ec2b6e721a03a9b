import { Workspace as Computer } from "@cloudflare/computer";
import { describe, expect, it } from "vitest";
import { thinkWorkspace } from "../../../src/adapters/think/index.ts";
import { mount } from "../../../src/index.ts";
import { connect, expose } from "../../../src/rpc/index.ts";
import { withWorkspace } from "../../support/workspace.ts";
import { comparable, PATHS, writeSample } from "./sample.ts";

async function outcomeOf(fs, [method, ...args]) {
  try {
    const value = await fs[method](...args);
    return comparable(value instanceof ReadableStream ? [await new Response(value).text()] : value);
  } catch (error) {
    return { code: error.code, message: error.message };
  }
}

const FORMS = {
  workspace: (ws) => ws,
  view: (ws) => ws.view({ root: "/users/a" }),
  "handle over RPC": (ws) => connect(() => expose(ws)),
  fork: (ws) => ws.forks.create("fork"),
  mount: (ws) => mount({ "/": ws.view({ root: "/top" }), "/workspace/app": ws.view({ root: "/app" }) }),
};

/** Makes the calls on the sample in a computer workspace and in ours, and expects the same outcomes. */
const expectSame = (calls, form = FORMS.workspace) =>
  withWorkspace(async (ws, rig) => {
    const [theirs, ours] = [new Computer({ storage: rig.state.storage }).fs, thinkWorkspace(await form(ws)).fs];
    await writeSample(theirs);
    await writeSample(ours);
    for (const call of [...calls, ["find", "/"]]) {
      expect.soft(await outcomeOf(ours, call), JSON.stringify(call)).toEqual(await outcomeOf(theirs, call));
    }
  });

const W = "/workspace";
const PAGES = [
  {},
  { limit: 0 },
  { limit: 3 },
  { offset: 2, limit: 5 },
  { offset: 7 },
  { offset: 2 ** 53 - 1, limit: 9 },
];
const GLOBS = [
  ...["", "*", "**", "**/*", "*.txt", "?-b", "**/*.ts", "*/*", "*/b/*", "a", "a/*", "a/**", "b", "**/b", "**/b/**"],
  ...["*.{txt,js}", "{**/*.ts,**/*.md}", "**/*.js", "**.ts", "a**", "[aB].txt", "app/[id]/**", "**/(group)/*", "é*"],
  ...["to-dir/*", "/workspace/*.txt", ".*"],
];

describe.each(Object.entries(FORMS))("on a %s, as in a computer workspace", (_, form) => {
  it("reads every kind of path", () =>
    expectSame(
      [
        ...["stat", "lstat", "readFile", "readdir", "find"].flatMap((method) => PATHS.map((path) => [method, path])),
        ...PATHS.map((path) => ["grep", "one", path]),
      ],
      form,
    ));

  it("pages a directory, a find and a grep", () =>
    expectSame(
      PAGES.flatMap((page) => [
        ["readdir", W, page],
        ["find", W, "**", page],
        ["grep", "one", W, page],
      ]).concat([["grep", "log", W, { offset: 1500, limit: 3, context: 1 }]]),
      form,
    ));
});

describe("as in a computer workspace", () => {
  it("matches globs", () =>
    expectSame(
      GLOBS.flatMap((glob) => [
        ["find", W, glob],
        ["find", W, "**", { exclude: [glob] }],
        ["grep", "one", W, { include: glob }],
        ["grep", "one", W, { include: glob, limit: 2 }],
        ["grep", "one", W, { exclude: [glob] }],
      ]),
    ));

  it("searches", () =>
    expectSame([
      ...["", "(", "ONE", "o.e", "^t(wo|hree)", "\\bcaf", "é", "😀", "e\nt", "\\d{5};"].flatMap((query) =>
        [{}, { regex: true }, { ignoreCase: true, context: 2 }].map((how) => ["grep", query, W, { ...how, limit: 7 }]),
      ),
      ["grep", "one", `${W}/a.txt`, { include: "*.ts", exclude: ["*.txt"], context: 1, limit: 1 }],
    ]));

  it("reads text and ranges", () =>
    expectSame([
      ...[".hidden", "B.txt", "😀.txt", "blob.bin"].map((name) => ["readFile", `${W}/${name}`, "utf8"]),
      ...[
        { byteOffset: 2, byteLength: 3 },
        { byteOffset: 99 },
        { byteLength: 0 },
        { encoding: "utf8", byteOffset: 4 },
      ].map((range) => ["readFile", `${W}/a.txt`, range]),
      ["readFile", `${W}/big.log`, { byteOffset: 1_550_000, byteLength: 100 }],
      ...[W, `${W}/a`, `${W}/a.txt`, `${W}/missing`].map((path) => ["ls", path]),
      ...["to-file", "dangling", "missing"].map((name) => ["readlink", `${W}/${name}`]),
    ]));

  // These differ only in the path that the message names.
  const paths = PATHS.filter((path) => !/loop|to-dir$|txt\/$/.test(path));
  it.for([
    ["writeFile", "text"],
    ["writeFile", "text", { exclusive: true }],
    ["mkdir"],
    ["rm"],
    ["rm", { force: true }],
    ["rm", { recursive: true }],
    ["chmod", 0o600],
  ])("changes every kind of path with %s (%#)", ([method, ...args]) =>
    expectSame(
      paths.flatMap((path) => [
        [method, path, ...args],
        ["stat", path],
      ]),
    ),
  );

  it("makes directories, modes, symlinks and renames", () =>
    expectSame([
      ...["x/y/z", "a", "a.txt", "a.txt/x"].map((name) => ["mkdir", `${W}/${name}`, { recursive: true, mode: 0o700 }]),
      ["writeFile", `${W}/x/run`, Uint8Array.of(1), { mode: 0o100755 }],
      ...["x", "x/y/z", "x/run"].map((name) => ["stat", `${W}/${name}`]),
      ...["new", "a.txt", "missing/x"].map((name) => ["symlink", "a.txt", `${W}/${name}`]),
      ...[
        ["a.txt", "x/moved"],
        ["missing", "x/y"],
        ["B.txt", "missing/x"],
        ["a", "z"],
        ["empty", "a-b"],
        ["B.txt", "nothing"],
        ["nothing", "B.txt"],
        ["nothing", "app"],
      ].map((names) => ["rename", ...names.map((name) => `${W}/${name}`)]),
    ]));
});

it("streams a large file in, to R2", () =>
  withWorkspace(async (ws, rig) => {
    await thinkWorkspace(ws).fs.writeFile("/big", new Blob([new Uint8Array(3_000_000)]).stream());
    expect([(await ws.stat("/big")).size, (await rig.objects()).length]).toEqual([3_000_000, 1]);
  }));

it("pages a grep through files in other encodings without a gap or a repeat", () =>
  withWorkspace(async (ws) => {
    const text = "Le café est très apprécié à côté de la fenêtre.\n";
    await ws.writeFileBytes("/a/legacy", Buffer.from(text.repeat(2), "latin1"));
    await ws.writeFileBytes("/a/wide", Buffer.from(`\ufeff${text}`, "utf16le"));
    for (const path of ["/a/z", "/a-b", "/a.txt"]) await ws.writeFile(path, text);
    const pages = [0, 1, 2, 3, 4, 5, 6].map((offset) => thinkWorkspace(ws).fs.grep("café", "/", { offset, limit: 1 }));
    expect((await Promise.all(pages)).flat().map(({ path, text }) => [path, text])).toEqual(
      ["/a/legacy", "/a/legacy", "/a/wide", "/a/z", "/a-b", "/a.txt"].map((path) => [path, text.trimEnd()]),
    );
  }));

it("gives the part of a very long line that is around the match", () =>
  withWorkspace(async (ws) => {
    await ws.writeFile("/min.js", `${"x".repeat(50_000)}needle${"y".repeat(50_000)}`);
    const [{ text }] = await thinkWorkspace(ws).fs.grep("needle", "/");
    expect(text).toMatch(/^…x{100}needley{294}…$/);
  }));

it("does not say that there is no match when a file could not be read", () =>
  withWorkspace(async (ws, rig) => {
    await ws.writeFile("/big.txt", "needle\n".repeat(300_000));
    await rig.bucket.delete(await rig.objects());
    await expect(thinkWorkspace(ws).fs.grep("needle", "/")).rejects.toThrow("could not be searched: /big.txt");
  }));
