import { McpServer } from "@modelcontextprotocol/sdk/server/mcp.js";
import { WebStandardStreamableHTTPServerTransport } from "@modelcontextprotocol/sdk/server/webStandardStreamableHttp.js";
import type { CallToolResult } from "@modelcontextprotocol/sdk/types.js";
import type { WorkspaceFs } from "../fs/types.ts";
import { refuseCrossSite } from "../web/http/cross-site.ts";
import { mediaOf } from "./attachments.ts";
import type { ToolResult } from "./tool.ts";
import { type BoundTool, type ToolOptions, toolbox } from "./toolbox.ts";

function contentOf(result: ToolResult): CallToolResult {
  const { text, media } = mediaOf(result);
  const content: CallToolResult["content"] = [{ type: "text", text }];
  if (media?.mimeType.startsWith("image/"))
    content.push({ type: "image", data: media.base64, mimeType: media.mimeType });
  else if (media) {
    const uri = `workspace://${media.path.split("/").map(encodeURIComponent).join("/")}`;
    const resource = { uri, mimeType: media.mimeType, blob: media.base64 };
    content.push({ type: "resource", resource });
  }
  return { content, isError: !result.success };
}

function serverOf(tools: BoundTool[]): McpServer {
  const server = new McpServer({ name: "durable-workspace", version: "1" });
  for (const { name, description, input, effect, call } of tools) {
    const annotations = {
      readOnlyHint: effect === "reads",
      destructiveHint: effect === "changes",
      openWorldHint: name === "bash" || name === "script",
    };
    server.registerTool(name, { description, inputSchema: input, annotations }, async (given, { signal }) =>
      contentOf(await call(given, signal)),
    );
  }
  return server;
}

/** The file tools as a server of the official SDK, for a transport of your own. */
export function createMcpServer(fs: WorkspaceFs, options?: ToolOptions): McpServer {
  return serverOf(toolbox(fs, options));
}

/**
 * Serves the file tools over streamable HTTP. It keeps no MCP session, so hibernation ends none. It does not
 * authenticate: call it only for a request that you have checked.
 */
export function createMcpHandler(
  fs: WorkspaceFs,
  options: ToolOptions & { allowedOrigins?: readonly string[] } = {},
): (request: Request) => Promise<Response> {
  const tools = toolbox(fs, options);
  return async (request) => {
    const refusal = refuseCrossSite(request, options.allowedOrigins);
    if (refusal) return refusal;
    // Nothing is ever pushed, and an open stream would keep the object awake.
    if (request.method !== "POST") return new Response(null, { status: 405, headers: { allow: "POST" } });
    const server = serverOf(tools);
    const transport = new WebStandardStreamableHTTPServerTransport({
      sessionIdGenerator: undefined,
      enableJsonResponse: true,
    });
    await server.connect(transport);
    return transport.handleRequest(request).finally(() => server.close());
  };
}
