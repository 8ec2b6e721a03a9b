import { DurableObject } from "cloudflare:workers";
import { Workspace } from "../../src/index.ts";
import { createGit } from "../../src/run/git/index.ts";

/** Collects garbage, then has the test read the isolate's memory while the clone waits. */
async function sample(env) {
  gc();
  gc();
  await env.SAMPLE.fetch("http://sample/");
}

async function* sampling(items, env, every) {
  let count = 0;
  for await (const item of items) {
    if (count++ % every === 0) await sample(env);
    yield item;
  }
  await sample(env);
}

export class Cloner extends DurableObject {
  async clone(url) {
    const { env } = this;
    const workspace = new Workspace(this.ctx.storage, { r2: env.FILES, name: "cloner" });
    const watched = new Proxy(workspace, {
      get:
        (_, name) =>
        async (first, ...rest) => {
          if (name === "batch") return workspace.batch(sampling(first, env, 100), ...rest);
          if (name === "writeFileStream") rest[0] = ReadableStream.from(sampling(rest[0], env, 1000));
          if (name.startsWith("write")) await sample(env);
          return workspace[name](first, ...rest);
        },
    });
    const git = createGit(watched, "/repo");
    await git.clone({ url });
    const files = await workspace.glob("/repo/d*/*");
    return { files: files.length, bytes: files.reduce((sum, { size }) => sum + size, 0), changed: await git.status() };
  }
}

export default {
  fetch: async (request, env) => Response.json(await env.CLONER.getByName("one").clone(await request.text())),
};
