import { DurableObject } from "cloudflare:workers";
import * as remote from "./remote.ts";
import * as repository from "./repository.ts";
import * as scripts from "./scripts.ts";
import * as shared from "./shared.ts";

export { Owner } from "./remote.ts";

type Env = { LOADER: WorkerLoader; FILES: R2Bucket; PROGRAMS: DurableObjectNamespace; OWNER: DurableObjectNamespace };

export class Programs extends DurableObject<Env> {
  override async fetch(): Promise<Response> {
    const { ctx, env } = this;
    return Response.json([
      await scripts.run(ctx, env),
      await shared.run(ctx),
      await repository.run(ctx),
      await remote.run(env),
    ]);
  }
}

export default { fetch: (request: Request, env: Env) => env.PROGRAMS.getByName("one").fetch(request) };
