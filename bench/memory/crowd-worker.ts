import { DurableObject } from "cloudflare:workers";
import { type BatchOp, Workspace } from "../../src/index.ts";
import { type Sampled, sample, sampleNow, sampling } from "./sampling.ts";

interface Env extends Sampled {
  FILES: R2Bucket;
  TENANT: DurableObjectNamespace;
}

/** No multiple of a part or a blob, so that the samples fall at every stage of filling one. */
const SAMPLE_BYTES = 1_234_567;

const BLOBS_PER_SAMPLE = 29;
const MOVES_BLOB = /^(INSERT INTO|SELECT data FROM) "[^"]*blobs" (SELECT \?, \?, \? |WHERE)/;

let blobsMoved = 0;

/** In a rush of uploads a request for a sample would wait until it is over, so they are sampled as their bytes move. */
function sampledHost(storage: DurableObjectStorage) {
  const exec = (query: string, ...params: unknown[]) => {
    if (MOVES_BLOB.test(query) && ++blobsMoved % BLOBS_PER_SAMPLE === 0) sampleNow();
    return storage.sql.exec(query, ...params);
  };
  return { sql: { exec }, transactionSync: storage.transactionSync.bind(storage) };
}

export class Tenant extends DurableObject<Env> {
  readonly #workspace = new Workspace(sampledHost(this.ctx.storage), { r2: this.env.FILES });

  override async fetch(request: Request): Promise<Response> {
    const [, , action, argument] = new URL(request.url).pathname.split("/");
    const workspace = this.#workspace;
    if (action === "sample") return sample(this.env);
    if (action === "parked") return Response.json(this.#parkedBytes());
    if (action === "warm") return Response.json((await workspace.glob("/*/*/*.ts")).length);
    if (action === "fill") return Response.json(await this.#fill(Number(argument)));
    const body = (action === "sampled-upload" && sampling(request.body, this.env, SAMPLE_BYTES)) || request.body;
    await workspace.writeFileStream("/upload", body as ReadableStream<Uint8Array>);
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

  /** What uploads have moved to SQLite. */
  #parkedBytes(): unknown {
    const [blobs, loose] = ["blobs", "loose"].map((table) => `"cf_workspace_default:${table}"`);
    return this.ctx.storage.sql.exec(`SELECT total(length(data)) AS n FROM ${loose} JOIN ${blobs} USING (id)`).one().n;
  }
}

export default {
  fetch: (request, env) => env.TENANT.getByName(new URL(request.url).pathname.split("/")[1] ?? "").fetch(request),
} satisfies ExportedHandler<Env>;
