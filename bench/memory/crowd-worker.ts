import { DurableObject } from "cloudflare:workers";
import { chunksOf, streamOf } from "../../src/fs/streams.ts";
import { type BatchOp, Workspace } from "../../src/index.ts";
import { type Sampled, sample, sampling } from "./sampling.ts";

interface Env extends Sampled {
  FILES: R2Bucket;
  TENANT: DurableObjectNamespace;
}

/** No multiple of a part or a blob, so that the samples fall at every stage of filling one. */
const SAMPLE_BYTES = 1_234_567;

export class Tenant extends DurableObject<Env> {
  readonly #workspace = new Workspace(this.ctx.storage, { r2: this.env.FILES });
  #receivedBytes = 0;

  override async fetch(request: Request): Promise<Response> {
    const [, , action, argument] = new URL(request.url).pathname.split("/");
    const workspace = this.#workspace;
    if (action === "sample") return sample(this.env);
    if (action === "received") return Response.json(this.#receivedBytes);
    if (action === "warm") return Response.json((await workspace.glob("/*/*/*.ts")).length);
    if (action === "fill") return Response.json(await this.#fill(Number(argument)));
    const body = (action === "sampled-upload" && sampling(request.body, this.env, SAMPLE_BYTES)) || request.body;
    await workspace.writeFileStream("/upload", streamOf(this.#counted(body as ReadableStream<Uint8Array>)));
    return Response.json(await workspace.checksum("/upload"));
  }

  /** Twelve packages of ten folders each. */
  async #fill(files: number): Promise<null> {
    const writes = Array.from({ length: files / 12 }, (_, i): BatchOp => {
      return { op: "write", path: `/package-0/folder-${i % 10}/source-file-${i}.ts`, content: `export default ${i};` };
    });
    const copies = Array.from({ length: 11 }, (_, i): BatchOp => {
      return { op: "cp", src: "/package-0", dest: `/package-${i + 1}`, recursive: true };
    });
    await this.#workspace.batch([...writes, ...copies]);
    return null;
  }

  async *#counted(body: ReadableStream<Uint8Array>): AsyncGenerator<Uint8Array> {
    for await (const chunk of chunksOf(body)) {
      this.#receivedBytes += chunk.length;
      yield chunk;
    }
  }
}

export default {
  fetch: (request, env) => env.TENANT.getByName(new URL(request.url).pathname.split("/")[1] ?? "").fetch(request),
} satisfies ExportedHandler<Env>;
