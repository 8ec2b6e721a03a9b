import { DurableObject } from "cloudflare:workers";
import { Agent } from "agents";
import { Workspace } from "../../src/index.ts";

export class TestObject extends DurableObject {}

export class TestAgent extends Agent {
  workspace = new Workspace(this, {
    r2: this.env.FILES,
    onChange: (event) => this.broadcast(JSON.stringify(event)),
  });
}

export default { fetch: () => new Response(null, { status: 404 }) };
