import { DurableObject } from "cloudflare:workers";
import { Agent } from "agents";
import { Workspace } from "../../src/index.ts";
import { expose } from "../../src/rpc/index.ts";
import { broadcastChanges } from "../../src/web/http/broadcast.ts";
import { limitedBucket } from "./limited-bucket.ts";
import { limitedStorage } from "./limited-storage.ts";
import { Meter } from "./meter.ts";
import "./flat-prototypes.ts";

export { CodemodeRuntime } from "@cloudflare/codemode";
export { Group, User } from "../../examples/team/objects.ts";

export class TestObject extends DurableObject {
  /** What `files` exposes; a test sets it from inside the object. */
  shared;

  files(view, options) {
    this.shared ??= new Workspace(limitedStorage(this.ctx.storage, new Meter()), {
      r2: limitedBucket(this.env.FILES, new Meter()),
    });
    return expose(view ? this.shared.view(view) : this.shared, options);
  }
}

export class TestAgent extends Agent {
  workspace = new Workspace(this, {
    r2: this.env.FILES,
    onChange: (event) => this.broadcast(JSON.stringify(event)),
  });

  upload(path, stream) {
    return this.workspace.writeFileStream(path, stream);
  }

  download(path) {
    return this.workspace.readFileStream(path);
  }
}

export default { fetch: () => new Response(null, { status: 404 }) };

/** A plain object with hibernating sockets. */
export class SocketObject extends DurableObject {
  workspace = new Workspace(this.ctx.storage);
  stop = broadcastChanges(this.workspace, { sockets: () => this.ctx.getWebSockets() });

  fetch() {
    const [client, server] = Object.values(new WebSocketPair());
    this.ctx.acceptWebSocket(server);
    return new Response(null, { status: 101, webSocket: client });
  }

  write(path) {
    return this.workspace.writeFile(path, "");
  }
}
