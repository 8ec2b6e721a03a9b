import { DurableObject } from "cloudflare:workers";
import { Workspace, WorkspaceError } from "durable-workspace";
import { serveBackups } from "durable-workspace/backup";
import { broadcastChanges, createFileRoutes, createLinks } from "durable-workspace/http";
import { createMcpHandler } from "durable-workspace/mcp";
import { actionsFor } from "./actions.ts";
import { forkAnnouncer } from "./fork-announcer.ts";
import { addSample } from "./sample.ts";

export interface Env {
  EXPLORER: DurableObjectNamespace<Explorer>;
  FILES: R2Bucket;
  LOADER: WorkerLoader;
  ASSETS: Fetcher;
  SECRET?: string;
  /** Set by `npm start`, and so absent from a deployment. */
  LOCAL?: string;
  /** With `no`, a new workspace stays empty, so that a backup can be restored into it. */
  SAMPLE?: string;
}

export class Explorer extends DurableObject<Env> {
  readonly #workspace = new Workspace(this.ctx.storage, {
    r2: this.env.FILES,
    history: { versions: true, trash: true, maxAgeMs: 30 * 86_400_000 },
  });

  readonly #routes = createFileRoutes({
    // The Worker has already checked the caller.
    open: () => this.#workspace.view({ actor: "you" }),
    links: createLinks(this.#workspace),
    forks: true,
    backups: serveBackups(this.#workspace),
  });

  readonly #mcp = createMcpHandler(this.#workspace.view({ actor: "mcp" }), {
    session: { store: this.#workspace.state, id: "mcp" },
  });

  readonly #actions = actionsFor(this.#workspace, this.env.LOADER);
  readonly #announceForks = forkAnnouncer(this.#workspace.forks, () => this.ctx.getWebSockets());

  constructor(ctx: DurableObjectState, env: Env) {
    super(ctx, env);
    broadcastChanges(this.#workspace, { sockets: () => ctx.getWebSockets() });
    ctx.blockConcurrencyWhile(async () => {
      const isNew = !(await this.#workspace.state.get("seeded")) && (await this.#workspace.readDir("/")).length === 0;
      if (isNew && env.SAMPLE !== "no") {
        await addSample(this.#workspace);
        await this.#workspace.state.set("seeded", true);
      }
      await this.#announceForks();
    });
  }

  override async fetch(request: Request): Promise<Response> {
    const response = await this.#answer(request);
    if (request.method === "POST") await this.#announceForks();
    return response;
  }

  async #answer(request: Request): Promise<Response> {
    const { pathname } = new URL(request.url);
    if (pathname === "/api/socket" && request.headers.get("upgrade") === "websocket") {
      const { 0: client, 1: server } = new WebSocketPair();
      this.ctx.acceptWebSocket(server);
      return new Response(null, { status: 101, webSocket: client });
    }
    if (pathname === "/api/mcp") return this.#mcp(request);
    const action = request.method === "POST" && this.#actions.get(pathname);
    if (!action) return (await this.#routes(request)) ?? new Response("Not found", { status: 404 });
    try {
      const result = await action(await request.json());
      return result instanceof Response ? result : Response.json(result ?? null);
    } catch (error) {
      if (!(error instanceof WorkspaceError || error instanceof SyntaxError)) throw error;
      return Response.json(
        { error: { code: "EINVAL", reason: error.message, ...error, message: error.message } },
        { status: 400 },
      );
    }
  }

  override webSocketClose(socket: WebSocket): void {
    socket.close();
  }
}
