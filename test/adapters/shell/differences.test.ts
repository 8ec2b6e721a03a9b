// Where `/shell` keeps data that @cloudflare/shell loses, and what the random calls of parity.test.ts keep clear of.
import { env } from "cloudflare:workers";
import * as shell from "@cloudflare/shell";
import { describe, expect, it } from "vitest";
import {
  createMemoryStateBackend,
  createWorkspaceStateBackend,
  FileSystemStateBackend,
  InMemoryFs,
  StateBatchOperationError,
  Workspace,
  WorkspaceFileSystem,
} from "../../../src/adapters/shell/index.ts";
import { MemoryTree } from "../../../src/adapters/shell/memory-tree.ts";
import { createFs } from "../../../src/index.ts";
import { bashExecutor } from "../../../src/run/bash/index.ts";
import { stateTools } from "../../../src/run/codemode/index.ts";
import { createGit } from "../../../src/run/git/index.ts";
import { conformanceCases } from "../../../src/testing/index.ts";
import { makeOrigin } from "../../run/git/origin.ts";
import { withWorkspace } from "../../support/workspace.ts";
import { standIn, treeOf } from "./compare.ts";

const withShell = (body, Class = Workspace) =>
  withWorkspace((_, rig) => body(new Class({ sql: rig.sql, namespace: "shell" }), rig));

const FILE_SYSTEMS = [
  ["a workspace", (ws) => new WorkspaceFileSystem(ws)],
  ["a stand-in", (ws) => new WorkspaceFileSystem(standIn(ws))],
  ["memory", () => new InMemoryFs()],
  ["memory with a lazy file", () => new InMemoryFs({ "/lazy": () => "" })],
  ["another package's FileSystem", () => new shell.InMemoryFs()],
];

describe.each(FILE_SYSTEMS)("on %s", (_, filesOf) => {
  const withState = (body) => withShell((ws) => body(new FileSystemStateBackend(filesOf(ws))));

  it("two planned edits of one file both take effect", () =>
    withState(async (state) => {
      const replace = (search) => ({
        kind: "replace",
        path: "/a",
        search,
        replacement: "$&",
        options: { regex: true },
      });
      for (const rollbackOnError of [true, false]) {
        await state.writeFile("/a", "1 2");
        await state.applyEditPlan(await state.planEdits([replace("1"), replace("2")]), { rollbackOnError });
        expect(await state.readFile("/a")).toBe("$& $&");
      }
    }));

  it("edits made at the same time all land, and a plan goes stale even if the size stays", () =>
    withState(async (state) => {
      await state.writeFile("/a", "a b c");
      const plan = await state.planEdits([{ kind: "write", path: "/a", content: "planned" }]);
      await Promise.all(["a", "b", "c"].map((word) => state.replaceInFile("/a", word, word.toUpperCase())));
      await expect(state.applyEditPlan(plan)).rejects.toMatchObject({ rolledBack: true, cause: { code: "ESTALE" } });
      expect(await state.readFile("/a")).toBe("A B C");
    }));

  it("a failed edit leaves every byte, symlink and directory as it was", () =>
    withState(async (state) => {
      await state.writeFileBytes("/binary", new Uint8Array([0, 255]));
      await state.writeFile("/target", "old");
      await state.symlink("/target", "/link");
      const before = await treeOf(state.fs);
      const edits = ["/binary", "/link", "/new/deep/file", "/target/below"].map((path) => ({ path, content: "new" }));
      const error = await state.applyEdits(edits).catch((thrown) => thrown);
      expect(error).toBeInstanceOf(StateBatchOperationError);
      expect(error).toMatchObject({
        operation: "applyEdits",
        rolledBack: true,
        message: expect.stringMatching(/^ENOTDIR/),
      });
      expect(await treeOf(state.fs)).toEqual(before);
    }));

  it("a file that a pattern reaches by two paths is replaced in once", () =>
    withState(async (state) => {
      await state.writeFile("/real/a", "x");
      await state.symlink("/real", "/alias");
      await state.replaceInFiles("/*/a", "x", "xx");
      expect(await state.readFile("/real/a")).toBe("xx");
    }));

  it("find with empty leaves out a directory that has entries", () =>
    withState(async (state) => {
      await state.writeFile("/d/full/a", "x");
      await state.mkdir("/d/empty");
      expect((await state.find("/d", { empty: true })).map(({ path }) => path)).toEqual(["/d/empty"]);
    }));

  it("git clones, sees a change that keeps the size, and pushes it with the modes and symlinks unharmed", async () => {
    const origin = await makeOrigin();
    await withState(async ({ fs }) => {
      const git = createGit(fs, "/r");
      await git.clone({ url: origin.url });
      expect(await git.status()).toEqual([]);
      await fs.writeFile("/r/a.txt", "two\n");
      await git.add({ filepath: "." });
      await git.commit({ message: "second" });
      await git.push();
    });
    expect(await origin.work("git diff --summary --name-status HEAD~; cat a.txt")).toBe("M\ta.txt\ntwo\n");
  });
});

describe.each(FILE_SYSTEMS.slice(0, 3))("on %s", (_, filesOf) => {
  it.each([
    ["writeFile", ["/d", "x"], "EISDIR"],
    ["writeFile", ["/f/below", "x"], "ENOTDIR"],
    ["cp", ["/f", "/d"], "EISDIR"],
    ["mv", ["/f", "/d"], "EISDIR"],
    ["mv", ["/d", "/f"], "ENOTDIR"],
    ["mv", ["/d", "/d/d/inside"], "EINVAL"],
    ["mv", ["/d/d", "/d"], "EINVAL"],
    ["readdir", ["/f"], "ENOTDIR"],
  ])("%s of %j is refused, and loses nothing", (name, args, code) =>
    withShell(async (ws) => {
      const fs = filesOf(ws);
      for (const path of ["/f", "/d/d/a", "/d/d/d/b"]) await fs.writeFile(path, path);
      const before = await treeOf(fs);
      await expect(fs[name](...args)).rejects.toThrow(code);
      expect(await treeOf(fs)).toEqual(before);
    }),
  );

  it("a directory that is moved onto another merges with it", () =>
    withShell(async (ws) => {
      const fs = filesOf(ws);
      for (const path of ["/a/both", "/a/new", "/b/both", "/b/old"]) await fs.writeFile(path, path);
      await fs.mv("/a", "/b");
      expect(await treeOf(fs)).toEqual({
        "/b": "(directory)",
        "/b/both": "/a/both",
        "/b/new": "/a/new",
        "/b/old": "/b/old",
      });
    }));
});

it("a subclass that guards writeFile and writeFileBytes is obeyed by edits and by git", () => {
  class Guarded extends Workspace {
    async writeFileBytes(path, ...rest) {
      if (path.includes("secret")) throw new Error("EACCES: not for the model");
      return super.writeFileBytes(path, ...rest);
    }
  }
  return withShell(async (ws) => {
    for (const path of ["/open", "/secret"]) await ws.writeFile(path, "old");
    const edit = stateTools(ws).tools.replaceInFiles.execute("/*", "old", "new");
    await expect(edit).rejects.toMatchObject({
      rolledBack: true,
      message: expect.stringContaining("EACCES: not for the model"),
    });
    expect([await ws.readFile("/open"), await ws.readFile("/secret")]).toEqual(["old", "old"]);
    const git = createGit(ws, "/repo");
    await git.init();
    await ws.writeFile("/repo/secret", "committed");
    await git.add({ filepath: "." });
    await git.commit({ message: "first" });
    await ws.writeFile("/repo/secret", "changed");
    await expect(git.checkout({ force: true })).rejects.toThrow("not for the model");
  }, Guarded);
});

it("an edit says so if it could not be undone", async () => {
  const fs = new shell.InMemoryFs({ "/a": "old", "/b": "old" });
  const write = fs.writeFileBytes.bind(fs);
  let writes = 0;
  fs.writeFileBytes = (...args) => (writes++ ? Promise.reject(new Error("offline")) : write(...args));
  const edit = createMemoryStateBackend({ fs }).replaceInFiles("/*", "old", "new");
  await expect(edit).rejects.toMatchObject({
    operation: "replaceInFiles",
    rolledBack: false,
    rollbackError: "offline",
  });
});

it("a stand-in that lists 1,000 entries at a time is listed whole, whether or not it takes options", () =>
  withShell(async (ws) => {
    const directories = (count) =>
      Array.from({ length: count }, (_, i) => ({ op: "mkdir", path: `/${count}/${i}`, recursive: true }));
    await ws.batch([...directories(1000), ...directories(1001)]);
    const paged = { readDir: (dir, options) => ws.readDir(dir, { limit: 1000, ...options }) };
    expect(await new WorkspaceFileSystem(paged).readdir("/1001")).toHaveLength(1001);
    expect(await new WorkspaceFileSystem({ readDir: (dir) => ws.readDir(dir) }).readdir("/1000")).toHaveLength(1000);
  }));

it("a file written without waiting outlives a batch that fails meanwhile", async () => {
  const fs = new InMemoryFs({ "/file": "" });
  const edit = createMemoryStateBackend({ fs }).applyEdits(
    ["/new/a", "/file/below"].map((path) => ({ path, content: "x" })),
  );
  const failed = expect(edit).rejects.toThrow("ENOTDIR");
  while (!(await fs.exists("/new"))) await null;
  fs.writeFileSync("/new/mine", "kept");
  await failed;
  expect(await treeOf(fs)).toEqual({ "/file": "", "/new": "(directory)", "/new/mine": "kept" });
});

it("a write that does not wait follows symlinks, and replaces no directory", async () => {
  const fs = new InMemoryFs({ "/d/a": "" });
  await fs.symlink("d", "/link");
  await fs.symlink("loop", "/loop");
  fs.writeFileSync("/link/b", "x");
  expect(() => fs.writeFileSync("/link", "")).toThrow("EISDIR");
  expect(() => fs.writeFileSync("/d/a/below", "")).toThrow("ENOTDIR");
  expect(() => fs.writeFileSync("/loop", "")).toThrow("ELOOP");
  expect(await fs.readdir("/d")).toEqual(["a", "b"]);
});

it("the tree under InMemoryFs conforms, but for what a FileSystem cannot ask of it", async () => {
  const failures = [];
  for (const { name, run } of conformanceCases({ lacks: ["ids", "metadata"] })) {
    await run(createFs(new MemoryTree())).catch((error) => failures.push(`${name}: ${error.message}`));
  }
  expect(failures).toEqual([]);
});

it("the Workspace finds what @cloudflare/shell stored, and is one of ours", () =>
  withWorkspace(async (_, { state, sql, name }) => {
    const options = { namespace: "old", r2: env.FILES, name: () => name, inlineThreshold: 4 };
    await new shell.Workspace({ sql: state.storage.sql, ...options }).writeFile("/src/a.ts", "in R2");
    const ws = new Workspace({ sql, ...options, history: { trash: true } });
    await ws.writeFile("/page.html", "x", "");
    await ws.snapshots.create("moved");
    expect((await bashExecutor(ws).executeCommand("cat /src/a.ts")).stdout).toBe("in R2");
    expect((await ws.stat("/page.html")).mimeType).toBe("text/plain");
    expect((await ws.check({ deep: true })).problems).toEqual([]);
    expect(() => new Workspace({ sql: { prepare() {}, batch() {} } })).toThrow(/^ENOTSUP.*D1/);
  }));

it("the root's Workspace keeps its own rules in stateTools, and has the others in a backend", () =>
  withWorkspace(async (ws) => {
    await ws.writeFile("/src/a.ts", "ab");
    const own = stateTools(ws).tools;
    expect(await own.glob.execute("**.ts")).toEqual([]);
    expect(await own.replaceInFile.execute("/src/a.ts", "(a)", "$1$1", { regex: true })).toMatchObject({
      content: "aab",
    });
    expect(await createWorkspaceStateBackend(ws).glob("**.ts")).toEqual(["/src/a.ts"]);
  }));

it("a proxy that seems to have every method gets the rules of what is behind it", () =>
  withWorkspace(async (ws) => {
    const anyMethod = (target) =>
      new Proxy({}, { get: (_, name) => (typeof name === "string" ? (...args) => target[name](...args) : undefined) });
    const replaced = async (target) => {
      await ws.writeFile("/a", "a");
      return (await stateTools(anyMethod(target)).tools.replaceInFile.execute("/a", "a", "$&$&", { regex: true }))
        .content;
    };
    expect([await replaced(ws), await replaced(standIn(ws))]).toEqual(["aa", "$&$&"]);
  }));

it("a proxy that answers for symbols too keeps the root's rules, and can be read though it refuses writes", () =>
  withWorkspace(async (ws) => {
    await ws.writeFile("/a", "ab");
    const toolsBehind = (guard) => {
      const forward =
        (name) =>
        async (...args) => {
          guard(name);
          return ws[name](...args);
        };
      return stateTools(new Proxy({}, { get: (_, name) => forward(name) })).tools;
    };
    await toolsBehind(() => {}).replaceInFile.execute("/a", "(a)(b)", "$2$1", { regex: true });
    const readOnly = toolsBehind((name) => {
      if (name === "batch") throw new Error("not for guests");
    });
    expect(await readOnly.readFile.execute("/a")).toBe("ba");
  }));
