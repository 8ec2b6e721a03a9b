import { Workspace as Computer } from "@cloudflare/computer";
import { Think } from "@cloudflare/think";
import { routeAgentRequest } from "agents";
import { Workspace } from "durable-workspace";
import { bashExecutor } from "durable-workspace/bash";
import { copyFromComputer, thinkWorkspace } from "durable-workspace/think";

type Env = { Assistant: DurableObjectNamespace<Assistant>; FILES: R2Bucket; AI: Ai };

export class Assistant extends Think<Env> {
  // Files that @cloudflare/shell stored in this object are imported on first use.
  files = new Workspace(this, { r2: this.env.FILES });
  override workspace = thinkWorkspace(this.files, { bash: bashExecutor(this.files) });

  override getModel() {
    return "@cf/openai/gpt-oss-120b";
  }

  override async onStart() {
    await this.copyOldFiles().catch(console.error);
  }

  /** Brings in what @cloudflare/computer stored, a bounded step at a time. A new agent needs none of this. */
  async copyOldFiles() {
    if (await this.files.state.get("copied")) return;
    const { done } = await copyFromComputer(new Computer({ storage: this.ctx.storage }), this.files);
    if (done) await this.files.state.set("copied", true);
    else await this.schedule(0, "copyOldFiles", undefined, { idempotent: false });
  }
}

export default {
  fetch: async (request, env) => (await routeAgentRequest(request, env)) ?? new Response("Not found", { status: 404 }),
} satisfies ExportedHandler<Env>;
