import { DurableObject } from "cloudflare:workers";
import { openDocument } from "../src/formats/documents/index.ts";
import type { Documents } from "../src/formats/documents/types.ts";
import { Workspace, type WorkspaceFs } from "../src/index.ts";
import { toolbox } from "../src/tools/toolbox.ts";

interface Env {
  FILES: R2Bucket;
  SAMPLE: Fetcher;
  HOLDER: DurableObjectNamespace;
}

/** How much text, or how much of the limit on work, may pass between two samples. */
const SAMPLE_LENGTH = 1_000_000;
const SAMPLE_WORK = 0.01;

async function sample(env: Env): Promise<void> {
  // Twice, since buffers are freed one collection after their objects.
  gc?.();
  gc?.();
  await env.SAMPLE.fetch("http://sample/");
}

/** The module, with the parser stopped for a sample after each read of the file and between chunks of text. */
function sampling(env: Env): Documents {
  return {
    async openDocument(fs, path) {
      const readFileBytes: WorkspaceFs["readFileBytes"] = (...given) =>
        fs.readFileBytes(...given).finally(() => sample(env));
      const document = await openDocument({ stat: fs.stat.bind(fs), readFileBytes } as WorkspaceFs, path);
      async function* chunks() {
        let [length, work] = [SAMPLE_LENGTH, 0];
        for await (const chunk of document.chunks) {
          length += chunk.length;
          if (length > SAMPLE_LENGTH || document.workDone > work + SAMPLE_WORK) {
            [length, work] = [0, document.workDone];
            await sample(env);
          }
          yield chunk;
        }
      }
      return Object.create(document, { chunks: { value: chunks() } });
    },
  };
}

export class Holder extends DurableObject<Env> {
  readonly #workspace = new Workspace(this.ctx.storage, { r2: this.env.FILES });

  override async fetch(request: Request): Promise<Response> {
    const { pathname: path, searchParams } = new URL(request.url);
    if (request.body) return Response.json(await this.#workspace.writeFileStream(path, request.body).then(() => null));
    const isSampled = searchParams.has("sampled");
    const documents = isSampled ? sampling(this.env) : { openDocument };
    const read = toolbox(this.#workspace, { documents }).find(({ name }) => name === "read");
    const result = await read?.call({ path, offset: Number(searchParams.get("offset")) });
    if (isSampled) await sample(this.env);
    return Response.json(result);
  }
}

export default {
  fetch: (request, env) => env.HOLDER.getByName("documents").fetch(request),
} satisfies ExportedHandler<Env>;
