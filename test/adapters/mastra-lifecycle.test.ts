import { Agent } from "@mastra/core/agent";
import * as mastra from "@mastra/core/workspace";
import { expect, it, vi } from "vitest";
import { mastraFilesystem, mastraSandbox } from "../../src/adapters/mastra/index.ts";
import { mount } from "../../src/index.ts";
import { bashExecutor } from "../../src/run/bash/index.ts";
import { groupSpace } from "../../src/spaces/index.ts";
import { scriptedModel } from "../support/scripted-model.ts";
import { withWorkspace } from "../support/workspace.ts";

const onFiles = (fs) =>
  new mastra.Workspace({ filesystem: mastraFilesystem(fs), sandbox: mastraSandbox(bashExecutor(fs)) });

it("gives each provider an id of its own, unless it is given one", () =>
  withWorkspace(async (ws) => {
    const ids = [onFiles(ws), onFiles(ws)].flatMap(({ filesystem, sandbox }) => [filesystem.id, sandbox.id]);
    expect(new Set(ids).size).toBe(4);
    expect(await mastraFilesystem(ws, { id: "a" }).getInfo()).toMatchObject({ id: "a" });
    expect(await mastraSandbox(bashExecutor(ws), { id: "b" }).getInfo()).toMatchObject({ id: "b" });
  }));

it("follows Mastra's lifecycle, and keeps the files when it is destroyed", () =>
  withWorkspace(async (ws) => {
    await ws.writeFile("/dir/a", "kept");
    const workspace = onFiles(ws);
    const statuses = async () => {
      const { filesystem, sandbox } = await workspace.getInfo();
      return [filesystem.status, sandbox.status, await workspace.sandbox.isReady()];
    };
    await workspace.init();
    expect(await statuses()).toEqual(["ready", "running", true]);
    const { filesystem } = await workspace.getInfo({ includeFileCount: true });
    expect(filesystem).toMatchObject({ id: workspace.filesystem.id, provider: "durable-workspace", totalFiles: 1 });
    await workspace.stop();
    expect(await statuses()).toEqual(["ready", "stopped", false]);
    expect((await workspace.sandbox.executeCommand("cat /dir/a")).stdout).toBe("kept");
    expect(await statuses()).toEqual(["ready", "running", true]);
    await workspace.destroy();
    expect(await statuses()).toEqual(["destroyed", "destroyed", false]);
    expect(await ws.readFile("/dir/a")).toBe("kept");
  }));

it("fails to start on files that are closed to the user, and says why", () =>
  withWorkspace(async (ws) => {
    let isMember = false;
    const workspace = onFiles(groupSpace(ws, { isMember: () => isMember }).as("guest"));
    await expect(workspace.init()).rejects.toThrow(mastra.PermissionError);
    expect((await workspace.getInfo()).filesystem).toMatchObject({ status: "error", error: expect.any(String) });
    isMember = true;
    await workspace.init();
    expect((await workspace.getInfo()).filesystem).toMatchObject({ status: "ready", error: undefined });
  }));

it("streams a command's output, which a command that is stopped keeps", () =>
  withWorkspace(async (ws) => {
    const workspace = onFiles(ws);
    const heard = { stdout: "", stderr: "" };
    const listeners = { onStdout: (text) => (heard.stdout += text), onStderr: (text) => (heard.stderr += text) };
    const running = workspace.sandbox.executeCommand("echo a; sleep 60; touch /late", [], listeners);
    await vi.waitUntil(() => heard.stdout === "a\n", { timeout: 20_000 });
    await workspace.stop();
    expect(await running).toMatchObject({ ...heard, killed: true, exitCode: 130 });

    const late = await workspace.sandbox.executeCommand("echo b >&2; sleep 60", [], { ...listeners, timeout: 1000 });
    expect([late.stderr, heard.stderr]).toEqual(["b\n\n[timed out]", late.stderr]);
    expect(await ws.exists("/late")).toBe(false);
  }));

it("is one of several providers in Mastra's own mounts", () =>
  withWorkspace(async (ws) => {
    await ws.writeFile("/docs/guide.md", "needle\n");
    const [docs, work] = [ws.view({ root: "/docs", readonly: true }), ws.view({ root: "/work" })];
    const workspace = new mastra.Workspace({
      mounts: {
        "/docs": mastraFilesystem(docs, { id: "docs", readOnly: true, displayName: "Handbook" }),
        "/work": mastraFilesystem(work),
      },
    });
    await workspace.init();
    const { mounts } = (await workspace.getInfo()).filesystem.metadata;
    expect(mounts).toMatchObject({ "/docs": { id: "docs", readOnly: true }, "/work": { status: "ready" } });
    expect(workspace.getInstructions()).toContain("/docs: Handbook (read-only)");
    await workspace.filesystem.copyFile("/docs/guide.md", "/work/guide.md");
    expect(await workspace.filesystem.readdir("/work")).toMatchObject([{ name: "guide.md" }]);
    await workspace.destroy();
    expect([...workspace.filesystem.mounts.values()].map(({ status }) => status)).toEqual(["destroyed", "destroyed"]);
    expect(await ws.readFile("/work/guide.md")).toBe("needle\n");
  }));

it("serves a real agent from a mount of two filesystems", () =>
  withWorkspace(async (ws) => {
    await ws.writeFile("/docs/guide.md", "needle\n");
    const workspace = onFiles(mount({ "/docs": ws.view({ root: "/docs" }), "/work": ws.view({ root: "/work" }) }));
    const steps = [
      ["write_file", { path: "/work/a.txt", content: "one\n" }],
      ["edit_file", { path: "/work/a.txt", old_string: "one", new_string: "two" }],
      ["list_files", { path: "/" }],
      ["grep", { pattern: "needle", path: "/docs" }],
      ["execute_command", { command: "cat /work/a.txt /docs/guide.md; sleep 60", timeout: 1 }],
    ];
    const model = scriptedModel(...steps.map(([name, input]) => [[`mastra_workspace_${name}`, input]]));
    const agent = new Agent({ id: "agent", name: "Agent", instructions: "Work.", model, workspace });
    const { toolResults } = await agent.generate("Go.", { maxSteps: 10 });
    expect(toolResults.map(({ payload }) => payload.result).slice(2)).toEqual([
      expect.stringMatching(/guide\.md.*a\.txt/s),
      expect.stringContaining("guide.md:1:1: needle"),
      expect.stringMatching(/two\nneedle.*timed out/s),
    ]);
  }));
