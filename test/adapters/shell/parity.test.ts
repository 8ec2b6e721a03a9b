import * as shell from "@cloudflare/shell";
import * as shellGit from "@cloudflare/shell/git";
import * as shellWorkers from "@cloudflare/shell/workers";
import fc from "fast-check";
import { expect, test } from "vitest";
import * as ours from "../../../src/adapters/shell/index.ts";
import * as ourWorkers from "../../../src/run/codemode/index.ts";
import * as ourGit from "../../../src/run/git/index.ts";
import { withWorkspace } from "../../support/workspace.ts";
import { FILE_SYSTEM_CALLS, runsOf, START, STATE_CALLS, WORKSPACE_CALLS } from "./calls.ts";
import { expectSame, standIn, treeOf } from "./compare.ts";

const PACKAGES = [
  { ...ours, ...ourWorkers, ...ourGit },
  { ...shell, ...shellWorkers, ...shellGit },
];
const SEED = 17;

/** Runs `body` with what `make` gives for each package: ours first. */
const withBoth = (make, body) =>
  withWorkspace(async (_, { sql, state }) => {
    const sides = PACKAGES.map((pkg, i) => {
      const events = [];
      const onChange = ({ type, path, entryType }) => events.push(`${type} ${entryType} ${path}`);
      const workspace = new pkg.Workspace({ sql: i ? state.storage.sql : sql, namespace: `side${i}`, onChange });
      return { events, files: new pkg.WorkspaceFileSystem(workspace), ...make(pkg, workspace, state) };
    });
    await body(...sides);
  });

const functionsOf = ({ tools }) =>
  Object.fromEntries(Object.entries(tools).map(([name, tool]) => [name, tool.execute]));
const onFiles = (files, target = files) => ({ files, target });
const onBackend = (backend) => onFiles(backend.fs, backend);

const SUBJECTS = [
  ["Workspace", WORKSPACE_CALLS, (_, ws) => ({ target: ws })],
  ["WorkspaceFileSystem", FILE_SYSTEM_CALLS, (pkg, ws) => onFiles(new pkg.WorkspaceFileSystem(ws))],
  [
    "WorkspaceFileSystem on a stand-in",
    FILE_SYSTEM_CALLS,
    (pkg, ws) => onFiles(new pkg.WorkspaceFileSystem(standIn(ws))),
  ],
  ["InMemoryFs", FILE_SYSTEM_CALLS, (pkg) => onFiles(new pkg.InMemoryFs())],
  ["createWorkspaceStateBackend", STATE_CALLS, (pkg, ws) => onBackend(pkg.createWorkspaceStateBackend(ws))],
  ["createMemoryStateBackend", STATE_CALLS, (pkg) => onBackend(pkg.createMemoryStateBackend())],
  [
    "a backend on another package's FileSystem",
    STATE_CALLS,
    (pkg) => onBackend(new pkg.FileSystemStateBackend(new shell.InMemoryFs())),
  ],
  ["stateTools", STATE_CALLS, (pkg, ws) => ({ target: functionsOf(pkg.stateTools(ws)) })],
  ["stateTools on a stand-in", STATE_CALLS, (pkg, ws) => ({ target: functionsOf(pkg.stateTools(standIn(ws))) })],
];

test.each(SUBJECTS)("%s answers random calls as that of @cloudflare/shell does", async (name, calls, make) => {
  const [tried, succeeded] = [new Set(), new Set()];
  for (const run of runsOf(calls, SEED + name.length, 6)) {
    await withBoth(make, async (a, b) => {
      for (const call of [...START, ...run]) {
        // In memory, theirs drops what the directory held.
        const isTransfer = /^(cp|mv|copyTree|moveTree)$/.test(call[0]) && !call[2].includes(".");
        if (isTransfer && b.files instanceof shell.InMemoryFs && (await b.files.exists(call[2]))) continue;
        const outcome = await expectSame(a.target, b.target, call);
        tried.add(call[0]);
        if ("value" in outcome) succeeded.add(call[0]);
        if (call[0] === "planEdits" && "value" in outcome) {
          for (const { target } of [a, b]) await target.applyEditPlan(await target.planEdits(call[1]));
        }
        if (/^(read|stat|lstat|exists|glob|find|search|diff)/.test(call[0])) continue;
        expect(await treeOf(a.files), `after ${JSON.stringify(call)}`).toEqual(await treeOf(b.files));
      }
    });
  }
  // Both failing at everything would prove nothing.
  expect(succeeded.size).toBeGreaterThan(0.85 * tried.size);
});

test.each(SUBJECTS.slice(4))("%s packs and unpacks as that of @cloudflare/shell does", (_, __, make) =>
  withBoth(make, async (a, b) => {
    const calls = [
      ["createArchive", "/all.tar", ["/src", "/a.ts"]],
      ["listArchive", "/all.tar"],
      ["extractArchive", "/all.tar", "/out/here"],
      ["compressFile", "/a.ts"],
      ["decompressFile", "/a.ts.gz", "/back.ts"],
      ["rm", "/all.tar"],
      ["rm", "/a.ts.gz"],
    ];
    for (const call of [...START, ...calls]) expect(await expectSame(a.target, b.target, call)).toHaveProperty("value");
    expect(await treeOf(a.files)).toEqual(await treeOf(b.files));
  }),
);

test("onChange hears of the same entries, those in a copied or moved directory too", () =>
  withBoth(
    (_, ws) => ({ ws }),
    async (a, b) => {
      const calls = [
        ["appendFile", "/a.ts", "more"],
        ["cp", "/src", "/new/copy", { recursive: true }],
        ["cp", "/src", "/lib", { recursive: true }],
        ["mv", "/a.ts", "/b.ts"],
        ["mv", "/new/copy", "/moved"],
        ["symlink", "/b.ts", "/link"],
        ["deleteFile", "/b.ts"],
        ["rm", "/moved", { recursive: true }],
      ];
      for (const call of [...START, ...calls]) {
        await expectSame(a.ws, b.ws, call);
        expect.soft(a.events.splice(0).sort(), JSON.stringify(call)).toEqual(b.events.splice(0).sort());
      }
    },
  ));

test("InMemoryFs has the same initial files, encodings, lazy files and calls that do not wait", async () => {
  const sides = PACKAGES.map(({ InMemoryFs }) => {
    const loads = [];
    const lazy = (text) => async () => loads.push(text) && text;
    const fs = new InMemoryFs({
      "/text": "é",
      "in/bytes": new Uint8Array([0, 255]),
      "/run.sh": { content: "#!", mode: 0o755, mtime: new Date(1000) },
      "/in/lazy": lazy("first"),
    });
    fs.writeFileLazy("/later", lazy("second"), { mode: 0o600 });
    return { fs, loads };
  });
  const calls = [
    ...["readdir", "exists", "glob"].map((name) => [name, name === "readdir" ? "/in" : "/in/lazy"]),
    ...["/in/lazy", "/later", "/run.sh", "/in"].map((path) => ["stat", path]),
    ["readFile", "/in/lazy"],
    ...["hex", "base64", "latin1", "binary", "ascii", "utf8"].flatMap((encoding) => [
      ["readFile", "/text", { encoding }],
      ["writeFile", "/encoded", "6869", encoding],
      ["readFileBytes", "/encoded"],
    ]),
    ["mkdirSync", "/in"],
    ["mkdirSync", "/no/parent"],
    ["mkdirSync", "/a/b", { recursive: true }],
    ["symlink", "/a/b", "/to-b"],
    ["writeFileSync", "/a/b/file", "aGk=", "base64", { mode: 0o600 }],
    ["stat", "/a/b/file"],
    ["lstat", "/to-b"],
    ["symlink", "/nowhere", "/dangling"],
    ["exists", "/dangling"],
    ...["/in", "/missing", "/run.sh"].map((path) => ["link", path, "/linked"]),
    ["link", "/run.sh", "/text"],
    ["chmod", "/text", 0o400],
    ["stat", "/text"],
    ["stat", "/linked"],
    ["readdir", "/text"],
    ["utimes", "/text", new Date(1), new Date(2000)],
  ];
  const [a, b] = sides;
  for (const call of calls) {
    await expectSame(a.fs, b.fs, call);
    expect(a.loads, JSON.stringify(call)).toEqual(b.loads);
  }
  expect(await treeOf(a.fs)).toEqual(await treeOf(b.fs));
  expect([(await a.fs.stat("/run.sh")).mtime, (await a.fs.stat("/text")).mtime]).toEqual([
    new Date(1000),
    new Date(2000),
  ]);
});

test("the table of methods, and calls by it, are those of @cloudflare/shell/workers", async () => {
  const recorder = new Proxy(
    {},
    {
      get:
        (_, name) =>
        async (...args) => [name, args],
    },
  );
  const answers = PACKAGES.map(async (pkg) => {
    const table = Object.entries(pkg.STATE_METHODS).map(([name, { params, kind }]) => [name, { params, kind }]);
    const tools = functionsOf(pkg.stateToolsFromBackend(recorder));
    const calls = {};
    for (const [name, { params }] of table) {
      const all = Object.fromEntries(params.map((param) => [param.replace("?", ""), param]));
      const required = Object.fromEntries(
        params.filter((param) => !param.endsWith("?")).map((param) => [param, param]),
      );
      calls[name] = [
        pkg.objectArgsToPositional(name, required),
        await pkg.callStateMethod(recorder, name, all),
        await tools[name](...(params.length > 0 ? [all] : [])),
        await tools[name](...params),
      ];
    }
    expect(() => pkg.objectArgsToPositional("cp", { src: "/a" })).toThrow(
      /state\.cp.*missing required parameter "dest"/,
    );
    return [Object.fromEntries(table), calls];
  });
  const [got, wanted] = await Promise.all(answers);
  expect(got).toEqual(wanted);
});

test("a connector takes a backend", () =>
  withBoth(
    (pkg, ws, state) => ({ target: pkg.stateConnector(state, pkg.createWorkspaceStateBackend(ws)) }),
    async (a, b) => {
      expect(a.target).toBeInstanceOf(ourWorkers.StateConnector);
      await expectSame(a.target, b.target, ["executeTool", "writeFile", { path: "/src/a.ts", content: "x" }]);
      expect(await expectSame(a.target, b.target, ["executeTool", "glob", { pattern: "**.ts" }])).toEqual({
        value: ["/src/a.ts"],
      });
    },
  ));

const author = { name: "Test", email: "test@example.com" };
const gitFile = fc.constantFrom("a", "b", "d/c");
const GIT_STEPS = [
  ...Array(3).fill(fc.tuple(fc.constant("write"), gitFile)),
  fc.tuple(fc.constant("remove"), gitFile),
  fc.constant(["commit"]),
  fc.constant(["switch"]),
];
/** Their `init` does not make the parents of `.git/hooks`. */
const withParents = (files) =>
  Object.assign(Object.create(files), { mkdir: (path) => files.mkdir(path, { recursive: true }) });

test.each([
  ["WorkspaceFileSystem", (pkg, ws) => new pkg.WorkspaceFileSystem(ws)],
  ["a stand-in", (pkg, ws) => new pkg.WorkspaceFileSystem(standIn(ws))],
  ["InMemoryFs", (pkg) => new pkg.InMemoryFs()],
  ["another package's FileSystem", () => new shell.InMemoryFs()],
])("git on %s answers random steps as that of @cloudflare/shell does", (name, filesOf) =>
  withBoth(
    (pkg, ws) => {
      const files = filesOf(pkg, ws);
      const given = pkg === PACKAGES[0] ? files : withParents(files);
      return {
        files,
        git: name === "InMemoryFs" ? functionsOf(pkg.gitToolsFromFs(given, { dir: "/r" })) : pkg.createGit(given, "/r"),
      };
    },
    async (a, b) => {
      const both = (run) => Promise.all([a, b].map(run));
      const ask = async (...call) => expect(await expectSame(a.git, b.git, call)).toHaveProperty("value");
      const commit = async (message) => {
        await ask("add", { filepath: "." });
        await ask("status");
        await both(({ git }) => git.commit({ message, author }));
      };
      await ask("init", { defaultBranch: "main" });
      await both(({ files }) => files.writeFile("/r/d/kept", "kept"));
      await commit("first");
      await ask("branch", { name: "side" });
      await both(({ files }) =>
        Promise.all([".gitignore", "ignored"].map((file) => files.writeFile(`/r/${file}`, "ignored"))),
      );
      await ask("add", { filepath: "ignored" });
      await ask("rm", { filepath: "missing" });
      await ask("remote", { remove: "missing" });
      for (const [call, options] of [
        ["add", { filepath: "missing" }],
        ["log", { ref: "missing" }],
        ["log", { dir: "/" }],
        ["checkout", { ref: "missing" }],
      ]) {
        const codes = await both(({ git }) => git[call](options).catch(({ code }) => code));
        expect(codes, call).toEqual(["NotFoundError", "NotFoundError"]);
      }
      const branches = ["main", "side"];
      const steps = fc.sample(fc.oneof(...GIT_STEPS), { seed: SEED + name.length, numRuns: 24 });
      for (const [i, [step, path]] of steps.entries()) {
        // Each write has another size, because theirs misses a change that keeps the size within one second.
        if (step === "write") await both(({ files }) => files.writeFile(`/r/${path}`, "x".repeat(i + 1)));
        else if (step === "remove") await both(({ files }) => files.rm(`/r/${path}`, { force: true }));
        else await commit(`step ${i}`);
        if (step === "switch") await ask("checkout", { ref: branches.reverse()[0] });
        await ask("status");
        await ask("diff");
      }
      const [got, wanted] = await both(async ({ files, git }) => [
        Object.entries(await treeOf(files, "/r")).filter(([path]) => !path.includes(".git")),
        (await git.log()).map(({ message }) => message),
      ]);
      expect(got).toEqual(wanted);
    },
  ),
);
