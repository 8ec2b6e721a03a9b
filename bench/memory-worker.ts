import { DurableObject } from "cloudflare:workers";
import { chunksOf, streamOf } from "../src/fs/streams.ts";
import { Workspace } from "../src/index.ts";
import { createFileRoutes } from "../src/web/http/index.ts";

interface Env {
  FILES: R2Bucket;
  SAMPLE: Fetcher;
  HOLDER: DurableObjectNamespace;
}

/** No multiple of a part or a blob, so that the samples fall at every stage of filling one. */
const SAMPLE_BYTES = 7_654_321;

function sample(env: Env): Promise<Response> {
  // Twice, since buffers are freed one collection after their objects.
  gc?.();
  gc?.();
  return env.SAMPLE.fetch("http://sample/");
}

/** The stream waits for each sample, or that would count the garbage made since the collection. */
function sampling(stream: ReadableStream<Uint8Array> | null | undefined, env: Env) {
  async function* chunks(source: ReadableStream<Uint8Array>) {
    let due = 0;
    for await (const chunk of chunksOf(source)) {
      due -= chunk.length;
      if (due < 0) await sample(env);
      if (due < 0) due = SAMPLE_BYTES;
      yield chunk;
    }
  }
  return stream && streamOf(chunks(stream));
}

export class Holder extends DurableObject<Env> {
  readonly #workspace = new Workspace(this.ctx.storage, { r2: this.ctx.id.name === "r2" ? this.env.FILES : undefined });
  readonly #routes = createFileRoutes({
    open: () => this.#workspace,
    basePath: `/${this.ctx.id.name}`,
    maxUploadBytes: Number.POSITIVE_INFINITY,
  });

  override async fetch(request: Request): Promise<Response> {
    if (request.url.endsWith("/rest")) return sample(this.env);
    const response = await this.#routes(new Request(request, { body: sampling(request.body, this.env) }));
    return new Response(sampling(response?.body, this.env), response ?? { status: 404 });
  }
}

export default {
  fetch: (request, env) => env.HOLDER.getByName(new URL(request.url).pathname.split("/")[1] ?? "").fetch(request),
} satisfies ExportedHandler<Env>;
