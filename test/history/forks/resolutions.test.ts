import { expect, test } from "vitest";
import { expectSound } from "../../support/every-step.ts";
import { contentsOf } from "../../support/full-database.ts";
import { withWorkspace } from "../../support/workspace.ts";

function withFork(body) {
  return withWorkspace(async (ws, rig) => {
    await ws.writeFile("/d/a", "a");
    await body(ws, await ws.forks.create("f"), (options) => ws.forks.merge("f", options));
    await expectSound(ws, rig);
  });
}

test("a fork's copy of a file is not taken for the workspace's move of it, so that later edits of both arrive", () =>
  withFork(async (ws, fork, merge) => {
    await ws.mv("/d/a", "/x");
    await fork.cp("/d/a", "/x");
    expect((await merge()).conflicts).toEqual([{ path: "/x", kind: "created" }]);
    await merge({ prefer: "fork" });
    await fork.writeFile("/x", "copy");
    await fork.writeFile("/d/a", "original");
    await merge();
    expect(await contentsOf(ws)).toEqual({ "/d/a": "original", "/x": "copy" });
  }));

test.each([
  ["fork", "made there"],
  ["workspace", "followed the move"],
])("two new files that the workspace's move brings to one path conflict, and the %s can win", (prefer, content) =>
  withFork(async (ws, fork, merge) => {
    await ws.mv("/d", "/n");
    await fork.writeFile("/n/k", "made there");
    await fork.writeFile("/d/k", "followed the move");
    expect((await merge()).conflicts).toEqual([{ path: "/n/k", kind: "created" }]);
    await merge({ prefer });
    expect(await contentsOf(ws)).toEqual({ "/n/a": "a", "/n/k": content });
  }),
);

test("content that wins a conflict keeps its MIME type", () =>
  withFork(async (ws, fork, merge) => {
    await ws.writeFile("/d/a", "text");
    await fork.writeFile("/d/a", "picture", { mimeType: "image/png" });
    const { mimeType } = await ws.stat("/d/a");
    await merge({ prefer: "workspace" });
    expect((await ws.stat("/d/a")).mimeType).toBe(mimeType);
  }));

test("a workspace's file that a resolution keeps is not removed with its directory", () =>
  withFork(async (ws, fork, merge) => {
    await ws.writeFile("/d/new", "new");
    await fork.rm("/d", { recursive: true });
    await fork.writeFile("/d", "now a file");
    const merging = merge({ resolve: { "/d/new": "workspace" }, prefer: "fork" });
    await expect(merging).rejects.toMatchObject({ code: "EINVAL", path: "/d/new" });
    expect(await ws.readFile("/d/new")).toBe("new");
  }));

test("a fork's file that a resolution keeps is not dropped with its directory", () =>
  withFork(async (ws, fork, merge) => {
    await ws.rm("/d", { recursive: true });
    await fork.mv("/d", "/n");
    await fork.writeFile("/n/a", "edited");
    const merging = merge({ resolve: { "/n": "workspace", "/n/a": "fork" } });
    await expect(merging).rejects.toMatchObject({ code: "EINVAL", path: "/n/a" });
    expect(await ws.forks.diff("f")).toHaveLength(2);
  }));
