import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { expect, it, vi } from "vitest";
import { LIMITS } from "../../src/fs/limits.ts";
import { bashExecutor } from "../../src/run/bash/index.ts";
import { createMcpHandler } from "../../src/tools/mcp.ts";
import { withWorkspace } from "../support/workspace.ts";

it("refuses a misspelt argument over MCP, and remembers reads between requests", () =>
  withWorkspace(async (ws) => {
    const handler = createMcpHandler(ws);
    const call = async (name, input) => {
      const headers = { accept: "application/json, text/event-stream", "content-type": "application/json" };
      const body = JSON.stringify({ jsonrpc: "2.0", id: 1, method: "tools/call", params: { name, arguments: input } });
      const { result } = await (await handler(new Request("http://test/", { method: "POST", headers, body }))).json();
      return result.content[0].text;
    };
    await ws.writeFile("/f", "one");
    expect(await call("write", { path: "/f", content: "two", apend: true })).toContain("apend");
    expect(await call("read", { path: "/f" })).toContain('"content":"one"');
    await ws.writeFile("/f", "theirs");
    expect(await call("write", { path: "/f", content: "two" })).toContain("ESTALE");
  }));

/** The SDK's own client. Its signal is not passed on, as a Worker gets none from a client that stays connected. */
async function clientOf(handler) {
  const client = new Client({ name: "test", version: "1" });
  const fetch = (url, { signal: _, ...init }) => handler(new Request(url, init));
  await client.connect(new StreamableHTTPClientTransport(new URL("http://test/"), { fetch }));
  return client;
}

it("lists each tool's arguments", () =>
  withWorkspace(async (ws) => {
    const { tools } = await (await clientOf(createMcpHandler(ws))).listTools();
    expect(tools.find(({ name }) => name === "edit").inputSchema).toMatchObject({
      type: "object",
      properties: { path: { type: "string" }, replaceAll: { type: "boolean" } },
      required: ["path", "oldText", "newText"],
      additionalProperties: false,
    });
  }));

it("stops a command that is cancelled, and not another client's with the same request id", () =>
  withWorkspace(async (ws) => {
    const ended = {};
    const shell = bashExecutor(ws);
    const bash = {
      executeCommand: (command, options) => (ended[command.at(-1)] = shell.executeCommand(command, options)),
    };
    const handler = createMcpHandler(ws, { bash });
    const [mine, theirs, stop] = [await clientOf(handler), await clientOf(handler), new AbortController()];
    const run = (client, command, options) =>
      client.callTool({ name: "bash", arguments: { command } }, undefined, options);
    const cancelled = run(mine, "touch /started; sleep 20; touch /a", { signal: stop.signal }).catch(() => {});
    await vi.waitUntil(() => ws.exists("/started"), 10_000);
    const other = run(theirs, "touch /b");
    await scheduler.wait(20);
    stop.abort();
    await Promise.all([cancelled, other]);
    expect([(await ended.a).exitCode, await ws.exists("/a"), await ws.exists("/b")]).toEqual([130, false, true]);
  }));

it("writes a large file, and names the limit of a request that is larger", () =>
  withWorkspace(async (ws) => {
    const client = await clientOf(createMcpHandler(ws));
    const write = (content) =>
      client.callTool({ name: "write", arguments: { path: "/f", content, encoding: "base64" } });
    await write("A".repeat(LIMITS.mcpRequestBytes - 1000));
    expect((await ws.stat("/f")).size).toBe(((LIMITS.mcpRequestBytes - 1000) * 3) / 4);
    await expect(write("A".repeat(LIMITS.mcpRequestBytes))).rejects.toThrow(`${LIMITS.mcpRequestBytes} bytes`);
  }));
