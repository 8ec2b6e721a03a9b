import { runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { expect, it } from "vitest";
import { CodingAgent } from "../../examples/coding-agent/index.ts";
import { contentsOf } from "../support/full-database.ts";
import { scriptedModel } from "../support/scripted-model.ts";

it("works with tools and a script, and undoes turn by turn", () =>
  runInDurableObject(env.OBJECT.getByName(crypto.randomUUID()), async (_, state) => {
    const agent = new CodingAgent(state, env);
    const post = async (path, body) =>
      (await agent.onRequest(new Request(`http://agent${path}`, { method: "POST", body }))).json();
    const turn = (...steps) => {
      agent.model = () => scriptedModel(...steps);
      return post("/turn", "Please");
    };
    await turn([["write", { path: "/a.ts", content: "one" }]]);
    const second = await turn(
      [["edit", { path: "/a.ts", oldText: "one", newText: "two" }]],
      [["script", { code: '() => state.cp("/a.ts", "/b.ts")' }]],
    );
    expect(second).toEqual({
      text: "Done",
      changes: [
        { path: "/a.ts", type: "update" },
        { path: "/b.ts", type: "create" },
      ],
    });
    await post("/undo");
    expect([await agent.workspace.readFile("/a.ts"), await agent.workspace.exists("/b.ts")]).toEqual(["one", false]);
    await post("/undo");
    expect([await agent.workspace.readDir(), await post("/undo")]).toEqual([[], { undone: [] }]);
  }));

const edit = (path, oldText, newText) => [["edit", { path, oldText, newText }]];

/** Runs one task for each model, on a project of one file. */
function inParallel(models, check) {
  return runInDurableObject(env.OBJECT.getByName(crypto.randomUUID()), async (_, state) => {
    const agent = new CodingAgent(state, env);
    const post = (path, body) => agent.onRequest(new Request(`http://agent${path}`, { method: "POST", body }));
    await agent.workspace.writeFile("/src/a.ts", "one\ntwo\nthree\n");
    const tasks = models.map((_, i) => `Task ${i}\r\n`).join("");
    agent.model = () => models.shift();
    await check(await (await post("/parallel", tasks)).json(), agent.workspace, post);
  });
}

it("runs three agents side by side in forks, merges their work, and undoes it as one turn", () =>
  inParallel(
    [
      scriptedModel([["script", { code: '() => state.mv("/src", "/lib")' }]]),
      scriptedModel(edit("/src/a.ts", "one", "ONE"), [["write", { path: "/src/b.ts", content: "new" }]]),
      scriptedModel(edit("/src/a.ts", "three", "THREE")),
    ],
    async ({ agents }, ws, post) => {
      expect([agents.map(({ merged }) => merged), await ws.forks.list()]).toEqual([[true, true, true], []]);
      expect(await contentsOf(ws)).toEqual({ "/lib/a.ts": "ONE\ntwo\nTHREE\n", "/lib/b.ts": "new" });
      await post("/undo");
      expect(await contentsOf(ws)).toEqual({ "/src/a.ts": "one\ntwo\nthree\n" });
      expect((await post("/parallel", "\n")).status).toBe(400);
    },
  ));

it("keeps the fork of an agent that conflicts or fails, and merges the others", () =>
  inParallel(
    [
      scriptedModel(edit("/src/a.ts", "one", "first")),
      scriptedModel(edit("/src/a.ts", "one", "second")),
      Object.assign(scriptedModel(), { doGenerate: () => Promise.reject(new Error("offline")) }),
    ],
    async ({ agents }, ws) => {
      expect(agents).toMatchObject([
        { merged: true },
        { merged: false, conflicts: [{ path: "/src/a.ts", kind: "content" }] },
        { merged: false, text: "Error: offline" },
      ]);
      expect((await ws.forks.list()).map(({ name }) => name)).toEqual([agents[1].fork, agents[2].fork]);
      expect(await ws.readFile("/src/a.ts")).toBe("first\ntwo\nthree\n");
    },
  ));
