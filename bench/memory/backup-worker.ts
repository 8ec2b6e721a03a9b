import { DurableObject } from "cloudflare:workers";
import { serveBackups } from "../../src/backup/index.ts";
import { Workspace } from "../../src/index.ts";
import { createFileRoutes } from "../../src/web/http/index.ts";
import { type Sampled, sample, sampling } from "./sampling.ts";

interface Env extends Sampled {
  FILES: R2Bucket;
  HOLDER: DurableObjectNamespace;
}

/** No multiple of a part or a blob, so that the samples fall at every stage of filling one. */
const SAMPLE_BYTES = 7_654_321;
const FILES_PER_BATCH = 1000;

/** Has a bucket if its name starts with `r2`. */
export class Holder extends DurableObject<Env> {
  readonly #workspace = new Workspace(this.ctx.storage, {
    r2: this.ctx.id.name?.startsWith("r2") ? this.env.FILES : undefined,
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
    if (/\/(fill|destroy|check)$/.test(pathname)) {
      return Response.json({ ...(await this.#workspace.getWorkspaceInfo()), ...(await this.#workspace.check()) });
    }
    if (pathname.includes("/files/")) return (await this.#routes(request)) ?? Response.error();
    const response = await this.#routes(new Request(request, { body: sampling(request.body, this.env, SAMPLE_BYTES) }));
    await sample(this.env);
    return new Response(sampling(response?.body, this.env, SAMPLE_BYTES), response ?? { status: 404 });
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
