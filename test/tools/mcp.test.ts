import { expect, it } from "vitest";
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
