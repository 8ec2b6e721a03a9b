import { describe, expect, it } from "vitest";
import { Workspace } from "../../src/index.ts";
import { failEveryStep, treeOf } from "../support/every-step.ts";

const options = { inlineThreshold: 6, history: { versions: true, trash: true, maxVersions: 2 } };

async function arrange(ws) {
  await ws.batch([
    { op: "write", path: "/d/a", content: "kept in R2" },
    { op: "write", path: "/b", content: "1" },
    { op: "write", path: "/c", content: "c" },
  ]);
  await ws.snapshots.create("s");
  await ws.batch([
    { op: "write", path: "/b", content: "2" },
    { op: "mv", src: "/c", dest: "/moved" },
    { op: "rm", path: "/d", recursive: true },
  ]);
  await ws.locks.acquire("/held");
}

async function observe(ws) {
  const names = (await ws.snapshots.list()).map(({ name }) => name);
  return {
    tree: await treeOf(ws),
    snapshots: await Promise.all(names.map(async (name) => [name, await treeOf(await ws.snapshots.open(name))])),
    versions: (await ws.history.list("/b")).length,
    trash: (await ws.trash.list()).map(({ path }) => path),
    locks: (await ws.locks.list()).map(({ path }) => path),
    state: await ws.state.keys(),
  };
}

const MUTATIONS = {
  "taking a snapshot": (ws) => ws.snapshots.create("t"),
  "restoring a snapshot": (ws) => ws.snapshots.restore("s"),
  "deleting a snapshot": (ws) => ws.snapshots.delete("s"),
  "a write that drops the oldest version": (ws) => ws.writeFile("/b", "3"),
  "a removal to the trash": (ws) => ws.rm("/b"),
  "a revert": async (ws) => ws.history.revert("/b", (await ws.history.list("/b"))[1].version),
  "clearing versions": (ws) => ws.history.clear(),
  "restoring from the trash": async (ws) => ws.trash.restore((await ws.trash.list())[0].id),
  "emptying the trash": (ws) => ws.trash.empty(),
  "taking a lock": (ws) => ws.locks.acquire("/b"),
  "releasing a lock": (ws) => ws.locks.release("/held"),
  "setting state": (ws) => ws.state.set("key", 1),
};

describe.each(["storage", "bare sql"])("failing each step leaves the old state or the new (%s)", (host) => {
  it.each(Object.entries(MUTATIONS))("of %s", async (_, act) => {
    expect((await failEveryStep(host, { options, arrange, act, observe })).length).toBeGreaterThan(0);
  });

  it("of a batch across namespaces", async () => {
    let other;
    const steps = await failEveryStep(host, {
      async arrange(ws, rig) {
        other = () => rig.open({ namespace: "other" });
        await Promise.all([ws, other()].map((each) => each.writeFile("/a", "old")));
      },
      act: (ws) =>
        Workspace.batch([
          [ws, [{ op: "rm", path: "/a" }]],
          [other(), [{ op: "write", path: "/a", content: "new" }]],
        ]),
      observe: async (ws) => [await treeOf(ws), await treeOf(other()), await other().check()],
    });
    expect(steps.length).toBeGreaterThan(0);
  });
});
