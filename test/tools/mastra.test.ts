import * as mastra from "@mastra/core/workspace";
import { expect, it, vi } from "vitest";
import { bashExecutor } from "../../src/run/bash/index.ts";
import { mastraFilesystem, mastraSandbox } from "../../src/tools/mastra/index.ts";
import { withWorkspace } from "../support/workspace.ts";

it("lets Mastra's own tools create, edit, list, search and run a command", () =>
  withWorkspace(async (ws) => {
    const filesystem = mastraFilesystem(ws);
    const fastPaths = [vi.spyOn(filesystem, "grep"), vi.spyOn(filesystem, "walk")];
    const workspace = new mastra.Workspace({ filesystem, sandbox: mastraSandbox(bashExecutor(ws)) });
    const tools = await mastra.createWorkspaceTools(workspace);
    const call = (name, input) => tools[`mastra_workspace_${name}`].execute(input, { workspace });
    await call("write_file", { path: "/src/a.ts", content: "one\nneedle two\n" });
    await call("edit_file", { path: "/src/a.ts", old_string: "two", new_string: "three" });
    expect(await call("grep", { pattern: "needle", path: "/src" })).toMatch(/src\/a\.ts:2:1: needle three/);
    expect(await call("grep", { pattern: "(?<=needle )three", path: "/" })).toContain("a.ts:2:8");
    expect(await call("list_files", { path: "/" })).toContain("a.ts");
    expect(await call("execute_command", { command: "wc -l < src/a.ts" })).toContain("2");
    for (const fastPath of fastPaths) expect(fastPath).toHaveBeenCalled();

    await ws.writeFileBytes("/w.txt", Buffer.from("\ufeffé\r\nold\r\n", "utf16le"));
    await call("edit_file", { path: "/w.txt", old_string: "old", new_string: "new\nline" });
    expect(Buffer.from(await ws.readFileBytes("/w.txt")).toString("utf16le")).toBe("\ufeffé\r\nnew\r\nline\r\n");
  }));

it("throws Mastra's own errors, and keeps arguments as text", () =>
  withWorkspace(async (ws) => {
    const fs = mastraFilesystem(ws);
    await fs.writeFile("/d/a", "1");
    const { modifiedAt: expectedMtime } = await fs.stat("/d/a");
    await fs.writeFile("/d/a", "2");
    const failures = [
      [() => fs.readFile("/missing"), mastra.FileNotFoundError],
      [() => fs.readdir("/missing"), mastra.DirectoryNotFoundError],
      [() => fs.readFile("/d"), mastra.IsDirectoryError],
      [() => fs.rmdir("/d"), mastra.DirectoryNotEmptyError],
      [() => fs.writeFile("/d/a", "", { overwrite: false }), mastra.FileExistsError],
      [() => fs.writeFile("/d/a", "", { expectedMtime }), mastra.StaleFileError],
      [() => mastraFilesystem(ws, { readOnly: true }).deleteFile("/d/a"), mastra.WorkspaceReadOnlyError],
    ];
    for (const [call, type] of failures) await expect(call()).rejects.toBeInstanceOf(type);
    expect((await mastraSandbox(bashExecutor(ws)).executeCommand("echo", ["$(rm d/a)'"])).stdout).toBe("$(rm d/a)'\n");
  }));
