import { DurableObject } from "cloudflare:workers";
import { Workspace } from "served/index.ts";
import { broadcastChanges, createFileRoutes } from "served/web/http/index.ts";

/** The routes at `/<name>/v1`, a socket at `/<name>/socket`, and the number of calls to the routes at `/<name>/count`. */
export class Files extends DurableObject {
  workspace = new Workspace(this.ctx.storage, { r2: this.env.FILES });
  stopBroadcast = broadcastChanges(this.workspace, { sockets: () => this.ctx.getWebSockets() });

  async fetch(request) {
    const [, name, action] = new URL(request.url).pathname.split("/");
    if (action === "restart") this.ctx.abort();
    if (action === "socket") {
      const { 0: theirs, 1: ours } = new WebSocketPair();
      this.ctx.acceptWebSocket(ours);
      return new Response(null, { status: 101, webSocket: theirs });
    }
    const routes = createFileRoutes({ basePath: `/${name}/v1`, open: () => this.workspace });
    return (
      (await routes(request)) ??
      new Response("<!doctype html><div id=root></div>", { headers: { "content-type": "text/html" } })
    );
  }
}

/** Kept here, since an idle object is evicted. */
const requests = {};

export default {
  fetch(request, env) {
    const [, name, action] = new URL(request.url).pathname.split("/");
    requests[name] ??= 0;
    if (action === "count") return Response.json(requests[name]);
    requests[name]++;
    return env.OBJECTS.getByName(name).fetch(request);
  },
};
