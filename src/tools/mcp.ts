import { McpServer } from "@modelcontextprotocol/sdk/server/mcp.js";
import { WebStandardStreamableHTTPServerTransport } from "@modelcontextprotocol/sdk/server/webStandardStreamableHttp.js";
import { type CallToolResult, CancelledNotificationSchema, type RequestId } from "@modelcontextprotocol/sdk/types.js";
import { z } from "zod";
import { LIMITS } from "../fs/limits.ts";
import type { WorkspaceFs } from "../fs/types.ts";
import { refuseCrossSite } from "../web/http/cross-site.ts";
import { schemaOf } from "./arguments.ts";
import { mediaOf } from "./attachments.ts";
import type { ToolResult } from "./tool.ts";
import { type BoundTool, type ToolOptions, toolbox } from "./toolbox.ts";

const SESSION = "mcp-session-id";
/** A server is made for each request, but a schema only once. */
const listed = new WeakMap<z.ZodObject, z.ZodObject>();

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

/** The calls that are running over HTTP. A cancellation comes in a request of its own, which has its own server. */
const running = new Set<{ client: string; id: RequestId; stop: AbortController }>();

function cancel(client: string, id: RequestId | undefined): void {
  const [call, another] = [...running].filter((each) => each.client === client && each.id === id);
  // Clients that send no session id may use the same request id, and none may stop another's call.
  if (!another) call?.stop.abort();
}

/** `client` names the HTTP client whose calls can be cancelled, and `gone` says that it no longer waits. */
function serverOf(tools: BoundTool[], client = "", gone?: AbortSignal): McpServer {
  const server = new McpServer({ name: "durable-workspace", version: "1" });
  for (const { name, description, input, effect, call } of tools) {
    const annotations = {
      readOnlyHint: effect === "reads",
      destructiveHint: effect === "changes",
      openWorldHint: name === "bash" || name === "script",
    };
    // The SDK lists this schema but lets anything through, so that the tool can mend its arguments and explain a refusal.
    const inputSchema = listed.get(input) ?? z.looseObject({}).meta(schemaOf(input));
    listed.set(input, inputSchema);
    server.registerTool(name, { description, inputSchema, annotations }, async (given, { signal, requestId }) => {
      const entry = { client, id: requestId, stop: new AbortController() };
      running.add(entry);
      const result = await call(given, AbortSignal.any([signal, entry.stop.signal, ...(gone ? [gone] : [])]));
      running.delete(entry);
      return contentOf(result);
    });
  }
  if (client) {
    server.server.setNotificationHandler(CancelledNotificationSchema, ({ params }) => cancel(client, params.requestId));
  }
  return server;
}

/** The file tools as a server of the official SDK, for a transport of your own. */
export function createMcpServer(fs: WorkspaceFs, options?: ToolOptions): McpServer {
  return serverOf(toolbox(fs, options));
}

/**
 * Serves the file tools over streamable HTTP. It stores no MCP session, so hibernation ends none. It does not
 * authenticate: call it only for a request that you have checked.
 */
export function createMcpHandler(
  fs: WorkspaceFs,
  options: ToolOptions & { allowedOrigins?: readonly string[] } = {},
): (request: Request) => Promise<Response> {
  const tools = toolbox(fs, options);
  let anonymous: string | undefined;
  return async (request) => {
    const refusal = refuseCrossSite(request, options.allowedOrigins);
    if (refusal) return refusal;
    // Nothing is ever pushed, and an open stream would keep the object awake.
    if (request.method !== "POST") return new Response(null, { status: 405, headers: { allow: "POST" } });
    anonymous ??= crypto.randomUUID();
    const session = request.headers.get(SESSION);
    const server = serverOf(tools, session || anonymous, request.signal);
    const transport = new WebStandardStreamableHTTPServerTransport({
      sessionIdGenerator: undefined,
      enableJsonResponse: true,
      maxRequestBodySize: LIMITS.mcpRequestBytes,
    });
    await server.connect(transport);
    const response = await transport.handleRequest(request).finally(() => server.close());
    // Nothing is stored under this id. The client repeats it, which tells its request ids from another client's.
    if (server.server.getClientVersion()) response.headers.set(SESSION, crypto.randomUUID());
    return response;
  };
}
