import { DurableObject } from "cloudflare:workers";
import { Workspace } from "../../src/index.ts";
import { createFileRoutes } from "../../src/web/http/index.ts";
import { type Sampled, sample, sampling } from "./sampling.ts";

interface Env extends Sampled {
  FILES: R2Bucket;
  HOLDER: DurableObjectNamespace;
}

/** No multiple of a part or a blob, so that the samples fall at every stage of filling one. */
const SAMPLE_BYTES = 7_654_321;

export class Holder extends DurableObject<Env> {
  readonly #workspace = new Workspace(this.ctx.storage, { r2: this.ctx.id.name === "r2" ? this.env.FILES : undefined });
  readonly #routes = createFileRoutes({
    open: () => this.#workspace,
    basePath: `/${this.ctx.id.name}`,
    maxUploadBytes: Number.POSITIVE_INFINITY,
  });

  override async fetch(request: Request): Promise<Response> {
    if (request.url.endsWith("/rest")) return sample(this.env);
    const response = await this.#routes(new Request(request, { body: sampling(request.body, this.env, SAMPLE_BYTES) }));
    return new Response(sampling(response?.body, this.env, SAMPLE_BYTES), response ?? { status: 404 });
  }
}

export default {
  fetch: (request, env) => env.HOLDER.getByName(new URL(request.url).pathname.split("/")[1] ?? "").fetch(request),
} satisfies ExportedHandler<Env>;
