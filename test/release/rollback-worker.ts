import { DurableObject } from "cloudflare:workers";
import { Workspace as Released } from "first-release";
import { backup, restoreBackup } from "../../src/backup/index.ts";
import { Workspace as Current } from "../../src/index.ts";
import { override } from "../support/limited-storage.ts";

const RELEASES = { released: Released, current: Current };

/** Restores the workspace's own backup over it, and loses its storage before the last byte. */
async function dieInRestore(workspace, die) {
  const bytes = await new Response(await backup(workspace)).bytes();
  await workspace.destroy();
  const chunks = [bytes.slice(0, -1)];
  const pull = (controller) => (chunks.length > 0 ? controller.enqueue(chunks.pop()) : controller.error(die()));
  await restoreBackup(workspace, new ReadableStream({ pull }, { highWaterMark: 0 })).catch(() => {});
}

export class Deployed extends DurableObject {
  /** Each call is a new deployment: it remembers nothing of the last. */
  async fetch(request) {
    const { release, isBare, method, args } = await request.json();
    let isDead = false;
    const exec = (...statement) => {
      if (isDead) throw new Error("The object is gone");
      return this.ctx.storage.sql.exec(...statement);
    };
    const sql = override(this.ctx.storage.sql, { exec });
    const workspace = new RELEASES[release](isBare ? { sql } : override(this.ctx.storage, { sql }), {
      r2: this.env.FILES,
      inlineThreshold: 10_000,
      limits: { maxTotalBytes: 1_000_000 },
      history: { versions: true, trash: true, maxBytes: 100_000 },
    });
    if (method === "dieInRestore") return Response.json((await dieInRestore(workspace, () => (isDead = true))) ?? null);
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
