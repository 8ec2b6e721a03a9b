import { env } from "cloudflare:workers";
import { describe, expect, test } from "vitest";
import { bashExecutor } from "../../../src/run/bash/index.ts";
import { isolateExecutor } from "../../../src/run/codemode/index.ts";
import { createGit, gitCommand } from "../../../src/run/git/index.ts";
import { createClient } from "../../../src/web/client/index.ts";
import { createFileRoutes } from "../../../src/web/http/index.ts";
import { expectSound } from "../../support/every-step.ts";
import { contentsOf } from "../../support/full-database.ts";
import { withWorkspace } from "../../support/workspace.ts";
import { callsOn } from "../../tools/tools-on.ts";

const FILES = { "/src/a.txt": "one\ntwo\n", "/src/b.txt": "b\n" };
const author = { name: "Coder", email: "coder@example.com" };

describe.each([
  ["a fork", "/"],
  ["a view of a fork", "/project"],
])("on %s", (_, root) => {
  /** `work` must leave the workspace alone, and the merge must then make the workspace what the fork is. */
  function inFork(work, prepare) {
    return withWorkspace({ history: { versions: true, trash: true } }, async (ws, rig) => {
      const project = ws.view({ root });
      await project.batch(Object.entries(FILES).map(([path, content]) => ({ op: "write", path, content })));
      await prepare?.(project);
      const before = await contentsOf(ws);
      const fork = await ws.forks.create("f");
      await work(root === "/" ? fork : fork.view({ root, actor: "model" }), ws);
      expect(await contentsOf(ws)).toEqual(before);
      expect((await ws.forks.merge("f")).changes).not.toEqual([]);
      expect(await contentsOf(ws)).toEqual(await contentsOf(fork));
      await expectSound(ws, rig);
    });
  }

  test("bash edits, moves, searches and archives", () =>
    inFork(async (fs, ws) => {
      const shell = bashExecutor(fs, { session: { store: ws.state, id: "shell" } });
      const script =
        "cd /src && sed -i s/one/1/ a.txt && echo more >> b.txt && ln -s a.txt link && cd / && mv src lib && " +
        "tar cf lib.tar lib && rm -r lib && tar xf lib.tar && cat lib/link && grep -rl more lib";
      expect(await shell.executeCommand(script)).toMatchObject({ stdout: "1\ntwo\nlib/b.txt\n", stderr: "" });
    }));

  test("git goes on from the workspace's commits", () =>
    inFork(
      async (fs) => {
        const shell = bashExecutor(fs, { customCommands: [gitCommand()] });
        const { stdout } = await shell.executeCommand("echo three >> src/a.txt && git status --short && git add .");
        expect(stdout).toBe(" M src/a.txt\n");
        const git = createGit(fs);
        await git.commit({ message: "Second", author });
        expect((await git.log()).map(({ message }) => message.trim())).toEqual(["Second", "First"]);
      },
      async (project) => {
        const git = createGit(project);
        await git.init();
        await git.add({ filepath: "." });
        await git.commit({ message: "First", author });
      },
    ));

  test("a script reads and writes", () =>
    inFork(async (fs) => {
      const code = `async () => {
        await state.writeFile("/src/c.txt", (await state.readFile("/src/a.txt")).toUpperCase());
        await state.rm("/src/b.txt");
        return state.glob("/**/*.txt");
      }`;
      const { result } = await isolateExecutor(fs, { loader: env.LOADER }).executeCode(code);
      expect([result, await fs.readFile("/src/c.txt")]).toEqual([["/src/a.txt", "/src/c.txt"], "ONE\nTWO\n"]);
    }));

  test("the model tools work, guard against overwriting, and offer no history", () =>
    inFork(async (fs, ws) => {
      const tools = callsOn(fs, { session: { store: ws.state, id: "chat" } });
      expect([tools.history, tools.undo]).toEqual([undefined, undefined]);
      const results = [
        await tools.read({ path: "/src/a.txt" }),
        await tools.edit({ path: "/src/a.txt", oldText: "one", newText: "1" }),
        await tools.write({ path: "/c.txt", content: "c" }),
        await tools.delete({ path: "/src/b.txt" }),
        await tools.usage({}),
      ];
      expect(results.filter(({ success }) => !success)).toEqual([]);
      await fs.writeFile("/c.txt", "a person's");
      expect((await tools.write({ path: "/c.txt", content: "over it" })).success).toBe(false);
      expect(await contentsOf(fs)).toEqual({ "/c.txt": "a person's", "/src/a.txt": "1\ntwo\n" });
    }));

  test("the routes and the client serve it", () =>
    inFork(async (fs) => {
      const routes = createFileRoutes({ open: () => fs });
      const url = "http://app.test/workspace/v1";
      const client = createClient({ url, fetch: (url, init) => routes(new Request(url, init)) });
      const { cursor } = await client.changes();
      await routes(new Request(`${url}/files/src/a.txt`, { method: "PUT", body: "put" }));
      expect(await client.readFile("/src/a.txt")).toBe("put");
      expect((await client.changes({ since: cursor })).changes).toMatchObject([{ path: "/src/a.txt" }]);
    }));
});
