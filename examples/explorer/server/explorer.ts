import { DurableObject } from "cloudflare:workers";
import { Workspace, WorkspaceError } from "durable-workspace";
import { bashExecutor } from "durable-workspace/bash";
import { isolateExecutor } from "durable-workspace/codemode";
import { gitCommand } from "durable-workspace/git";
import { broadcastChanges, createFileRoutes, createLinks } from "durable-workspace/http";
import { createMcpHandler } from "durable-workspace/mcp";
import { SAMPLE } from "./sample.ts";

export interface Env {
  EXPLORER: DurableObjectNamespace<Explorer>;
  FILES: R2Bucket;
  LOADER: WorkerLoader;
  ASSETS: Fetcher;
  SECRET?: string;
  /** Set by `npm start`, and so absent from a deployment. */
  LOCAL?: string;
}

type Input = Record<"name" | "path" | "command" | "session" | "code", string>;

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
  });

  readonly #mcp = createMcpHandler(this.#workspace.view({ actor: "mcp" }), {
    session: { store: this.#workspace.state, id: "mcp" },
  });

  constructor(ctx: DurableObjectState, env: Env) {
    super(ctx, env);
    broadcastChanges(this.#workspace, { sockets: () => ctx.getWebSockets() });
    ctx.blockConcurrencyWhile(async () => {
      if (await this.#workspace.state.get("seeded")) return;
      await this.#workspace.view({ actor: "sample" }).batch(SAMPLE, { message: "Add the sample project" });
      await this.#workspace.snapshots.create("Sample project");
      await this.#workspace.state.set("seeded", true);
    });
  }

  override async fetch(request: Request): Promise<Response> {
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
      return Response.json((await action(await request.json())) ?? null);
    } catch (error) {
      if (!(error instanceof WorkspaceError || error instanceof SyntaxError)) throw error;
      return Response.json({ error: { message: error.message } }, { status: 400 });
    }
  }

  override webSocketClose(socket: WebSocket): void {
    socket.close();
  }

  /** What the file routes leave to the application: running code, and snapshots of the whole workspace. */
  readonly #actions = new Map<string, (input: Input) => Promise<unknown>>([
    ["/api/bash", (input) => this.#bash(input)],
    [
      "/api/script",
      ({ code }) =>
        isolateExecutor(this.#workspace.view({ actor: "script" }), { loader: this.env.LOADER }).executeCode(code),
    ],
    ["/api/snapshots/list", () => this.#workspace.snapshots.list()],
    ["/api/snapshots/create", ({ name }) => this.#workspace.snapshots.create(name)],
    ["/api/snapshots/delete", ({ name }) => this.#workspace.snapshots.delete(name)],
    ["/api/snapshots/diff", ({ name }) => this.#workspace.snapshots.diff(name)],
    ["/api/snapshots/read", async ({ name, path }) => (await this.#workspace.snapshots.open(name)).readFile(path)],
    ["/api/snapshots/restore", (input) => this.#restore(input)],
  ]);

  async #bash({ command, session }: Input) {
    const shell = bashExecutor(this.#workspace.view({ actor: "terminal" }), {
      session: { store: this.#workspace.state, id: session },
      customCommands: [gitCommand()],
    });
    const result = await shell.executeCommand(command);
    return { ...result, cwd: (await shell.executeCommand("pwd")).stdout.trim() };
  }

  /** Restoring everything takes a snapshot first, so that it can be undone. */
  async #restore({ name, path }: Input) {
    const { snapshots } = this.#workspace;
    if (!path) await snapshots.create(`Before restore, ${new Date().toISOString().slice(0, 23).replace("T", " ")}`);
    await snapshots.restore(name, { path });
  }
}
