import { DurableObject } from "cloudflare:workers";
import { Agent } from "agents";
import { Workspace } from "../../src/index.ts";
import { expose } from "../../src/rpc/index.ts";
import { limitedBucket } from "./limited-bucket.ts";
import { limitedStorage } from "./limited-storage.ts";
import { Meter } from "./meter.ts";
import "./flat-prototypes.ts";

export class TestObject extends DurableObject {
  /** What `files` exposes; a test sets it from inside the object. */
  shared;

  files(view) {
    this.shared ??= new Workspace(limitedStorage(this.ctx.storage, new Meter()), {
      r2: limitedBucket(this.env.FILES, new Meter()),
    });
    return expose(view ? this.shared.view(view) : this.shared);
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
