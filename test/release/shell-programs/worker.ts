import { DurableObject } from "cloudflare:workers";
import * as repository from "./repository.ts";
import * as scripts from "./scripts.ts";
import * as shared from "./shared.ts";

type Env = { LOADER: WorkerLoader; FILES: R2Bucket; PROGRAMS: DurableObjectNamespace };

export class Programs extends DurableObject<Env> {
  override async fetch(): Promise<Response> {
    const { ctx, env } = this;
    return Response.json([await scripts.run(ctx, env), await shared.run(ctx), await repository.run(ctx)]);
  }
}

export default { fetch: (request: Request, env: Env) => env.PROGRAMS.getByName("one").fetch(request) };
