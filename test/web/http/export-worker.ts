import { DurableObject } from "cloudflare:workers";
import { Workspace } from "../../../src/index.ts";
import { createFileRoutes } from "../../../src/web/http/index.ts";

/** Serves the file routes. With `?lose` in the URL, it first loses what R2 holds. */
export class Files extends DurableObject {
  workspace = new Workspace(this.ctx.storage, { r2: this.env.BUCKET, inlineThreshold: 100_000 });
  routes = createFileRoutes({ open: () => this.workspace });

  async fetch(request) {
    if (new URL(request.url).searchParams.has("lose")) {
      const { objects } = await this.env.BUCKET.list();
      await this.env.BUCKET.delete(objects.map(({ key }) => key));
    }
    return this.routes(request);
  }
}

export default { fetch: (request, env) => env.FILES.getByName("a").fetch(request) };
