import { DurableObject } from "cloudflare:workers";
import { Workspace } from "../../src/index.ts";
import { broadcastChanges, createFileRoutes } from "../../src/web/http/index.ts";
import { override } from "../support/limited-storage.ts";

/** Set when this file is bundled. */
declare const IS_BARE: boolean;

const PASSING = "We encountered an internal error. Please try again. (10001)";
const LASTING = "Access denied. (10003)";

/** Fails one call in ten while `isOn`, before or after it has taken effect, with an error worth retrying or not. */
function flaky(target, methods, isOn) {
  const wrap = (method) => [
    method,
    async (...args) => {
      const roll = isOn() ? Math.random() : 1;
      const fail = () => {
        console.log("R2 fault");
        throw new Error(Math.random() < 0.7 ? PASSING : LASTING);
      };
      if (roll < 0.05) fail();
      const result = await target[method](...args);
      if (roll < 0.1) fail();
      return method === "createMultipartUpload" ? flaky(result, ["uploadPart", "complete", "abort"], isOn) : result;
    },
  ];
  return override(target, Object.fromEntries(methods.map(wrap)));
}

export class Soaked extends DurableObject {
  isFaulty = true;
  workspace = new Workspace(IS_BARE ? { sql: this.ctx.storage.sql } : this.ctx.storage, {
    r2: flaky(this.env.FILES, ["get", "head", "put", "delete", "list", "createMultipartUpload"], () => this.isFaulty),
    // Low, so that R2 takes part in many writes, and appends carry files across it.
    inlineThreshold: 20_000,
    // Short, so that mirrors meet resets.
    audit: { maxCommits: 500 },
  });
  routes = createFileRoutes({ open: () => this.workspace });
  stop = broadcastChanges(this.workspace, { sockets: () => this.ctx.getWebSockets() });

  actions = {
    heal: () => Object.assign(this, { isFaulty: false }).isFaulty,
    snapshot: (name) => this.workspace.snapshots.create(name),
    dropSnapshot: (name) => this.workspace.snapshots.delete(name),
    snapshots: () => this.workspace.snapshots.list(),
    checksums: async (dir, snapshot) => {
      const fs = snapshot ? await this.workspace.snapshots.open(snapshot) : this.workspace;
      const files = (await fs.glob(`${dir}/**`)).filter(({ type }) => type === "file");
      return Object.fromEntries(await Promise.all(files.map(async ({ path }) => [path, await fs.checksum(path)])));
    },
    writeInFork: async (name, path, base64) => {
      await this.workspace.forks.delete(name);
      await (await this.workspace.forks.create(name)).writeFileBytes(path, Uint8Array.fromBase64(base64));
    },
    merge: async (name) => {
      const { merged, conflicts } = await this.workspace.forks.merge(name);
      if (!merged) throw new Error(`stored content conflicts: ${JSON.stringify(conflicts)}`);
    },
    dropForks: async () => {
      for (const { name } of await this.workspace.forks.list()) await this.workspace.forks.delete(name);
    },
    check: () => this.workspace.check({ deep: true }),
    maintain: () => this.workspace.maintain(),
    objects: async () => (await this.env.FILES.list()).objects.length,
  };

  async fetch(request) {
    if (request.headers.get("upgrade") === "websocket") {
      const [client, server] = Object.values(new WebSocketPair());
      this.ctx.acceptWebSocket(server);
      return new Response(null, { status: 101, webSocket: client });
    }
    const action = this.actions[new URL(request.url).pathname.slice(1)];
    if (!action) return this.routes(request);
    try {
      return Response.json((await action(...(await request.json()))) ?? null);
    } catch (error) {
      return new Response(error.message, { status: 500 });
    }
  }
}

export default { fetch: (request, env) => env.SOAKED.getByName("soaked").fetch(request) };
