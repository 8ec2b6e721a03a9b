import { DurableObject } from "cloudflare:workers";
import { Workspace as Released } from "first-release";
import { Workspace as Current } from "../../src/index.ts";
import { override } from "../support/limited-storage.ts";

const RELEASES = { released: Released, current: Current };

export class Deployed extends DurableObject {
  /** Each call is a new deployment: it remembers nothing of the last. */
  async fetch(request) {
    const { release, isBare, method, args } = await request.json();
    const sql = override(this.ctx.storage.sql, {});
    const workspace = new RELEASES[release](isBare ? { sql } : override(this.ctx.storage, { sql }), {
      r2: this.env.FILES,
      inlineThreshold: 10_000,
      limits: { maxTotalBytes: 1_000_000 },
      history: { versions: true, trash: true, maxBytes: 100_000 },
    });
    const [name, owner] = method.split(".").reverse();
    return Response.json((await (owner ? workspace[owner] : workspace)[name](...args)) ?? null);
  }
}

export default {
  async fetch(request, env) {
    const name = new URL(request.url).pathname;
    if (name === "/objects") return Response.json((await env.FILES.list()).objects.length);
    return env.DEPLOYED.getByName(name).fetch(request);
  },
};
