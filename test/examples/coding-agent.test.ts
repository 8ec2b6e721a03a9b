import { runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { expect, it } from "vitest";
import { CodingAgent } from "../../examples/coding-agent/index.ts";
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
