import { DurableObject } from "cloudflare:workers";
import { backup, restoreBackup, serveBackups } from "../../src/backup/index.ts";
import { Workspace, type WorkspaceOptions } from "../../src/index.ts";
import { createFileRoutes } from "../../src/web/http/index.ts";
import { type Sampled, sample, sampling } from "./sampling.ts";

interface Env extends Sampled {
  FILES: R2Bucket;
  HOLDER: DurableObjectNamespace<Holder>;
}

/** No multiple of a part or a blob, so that the samples fall at every stage of filling one. */
const SAMPLE_BYTES = 7_654_321;
const FILES_PER_BATCH = 1000;

/** Samples are taken as objects are read, for when a backup's stream must be handed over as it is. */
function sampledBucket(env: Env): NonNullable<WorkspaceOptions["r2"]> {
  const bucket = env.FILES;
  return {
    async get(key, options) {
      const object = await bucket.get(key, options);
      return object && { size: object.size, body: sampling(object.body, env, SAMPLE_BYTES) ?? object.body };
    },
    head: (key) => bucket.head(key),
    put: (key, value, options) => bucket.put(key, value, options),
    delete: (keys) => bucket.delete(keys),
    list: (options) => bucket.list(options),
    createMultipartUpload: (key) => bucket.createMultipartUpload(key),
    resumeMultipartUpload: (key, id) => bucket.resumeMultipartUpload(key, id),
  };
}

/** Has a bucket if its name starts with `r2`. */
export class Holder extends DurableObject<Env> {
  readonly #workspace = new Workspace(this.ctx.storage, {
    r2: this.#bucket(),
  });
  readonly #routes = createFileRoutes({
    open: () => this.#workspace,
    basePath: `/${this.ctx.id.name}`,
    maxUploadBytes: Number.POSITIVE_INFINITY,
    backups: serveBackups(this.#workspace),
  });

  override async fetch(request: Request): Promise<Response> {
    const { pathname, searchParams } = new URL(request.url);
    if (pathname.endsWith("/fill")) await this.#addSmallFiles(Number(searchParams.get("files")));
    if (pathname.endsWith("/destroy")) await this.#workspace.destroy();
    if (pathname.endsWith("/put")) await this.env.FILES.put("backup.tar", await backup(this.#workspace));
    if (pathname.endsWith("/send")) await this.env.HOLDER.getByName("r2-sent").receive(await backup(this.#workspace));
    if (/\/(fill|destroy|put|send|check)$/.test(pathname)) {
      return Response.json({ ...(await this.#workspace.getWorkspaceInfo()), ...(await this.#workspace.check()) });
    }
    if (pathname.includes("/files/")) return (await this.#routes(request)) ?? Response.error();
    const response = await this.#routes(new Request(request, { body: sampling(request.body, this.env, SAMPLE_BYTES) }));
    await sample(this.env);
    return new Response(sampling(response?.body, this.env, SAMPLE_BYTES), response ?? { status: 404 });
  }

  receive(stream: ReadableStream<Uint8Array>): Promise<void> {
    return restoreBackup(this.#workspace, stream);
  }

  #bucket(): WorkspaceOptions["r2"] {
    const { name = "" } = this.ctx.id;
    if (name === "r2-direct") return sampledBucket(this.env);
    return name.startsWith("r2") ? this.env.FILES : undefined;
  }

  async #addSmallFiles(count: number): Promise<void> {
    for (let first = 0; first < count; first += FILES_PER_BATCH) {
      const write = (_: unknown, i: number) =>
        ({ op: "write", path: `/${first}/file-${i}.txt`, content: crypto.randomUUID().repeat(8) }) as const;
      await this.#workspace.batch(Array.from({ length: FILES_PER_BATCH }, write));
      await scheduler.wait(0);
    }
  }
}

export default {
  fetch: (request, env) => env.HOLDER.getByName(new URL(request.url).pathname.split("/")[1] ?? "").fetch(request),
} satisfies ExportedHandler<Env>;
