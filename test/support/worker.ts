import { DurableObject } from "cloudflare:workers";
import { Agent } from "agents";
import { Workspace } from "../../src/index.ts";
import "./flat-prototypes.ts";

export class TestObject extends DurableObject {}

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
