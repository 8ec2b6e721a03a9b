import { once } from "node:events";
import { type BuildOptions, build } from "esbuild";
import { convertV4MiniflareOptions, Miniflare } from "miniflare";

/** Bundles as wrangler does. */
export async function bundle(options: BuildOptions): Promise<string> {
  const { outputFiles } = await build({
    bundle: true,
    format: "esm",
    target: "es2024",
    conditions: ["workerd", "worker"],
    external: ["cloudflare:*", "node:*"],
    alias: { buffer: "node:buffer", crypto: "node:crypto" },
    ...options,
    write: false,
  });
  return outputFiles[0]?.text ?? "";
}

/** A local workerd that runs one bundled Worker. */
export function startWorker(contents: string, options: object): Miniflare {
  return new Miniflare(
    convertV4MiniflareOptions({
      name: "main",
      modules: [{ type: "ESModule", path: "worker.js", contents }],
      compatibilityDate: "2026-08-01",
      compatibilityFlags: ["nodejs_compat"],
      cf: false,
      ...options,
    }),
  );
}

/**
 * Local workerd enforces no memory limit, so use is read through the inspector. This Worker gets `gc()`, and each fetch
 * on its `SAMPLE` binding adds to `samples` the bytes in its heap, its buffers and the runtime's objects.
 */
export async function startSampledWorker(contents: string, options: object) {
  const samples: number[] = [];
  async function sample(): Promise<Response> {
    inspector.send(JSON.stringify({ id: samples.length + 1, method: "Runtime.getHeapUsage" }));
    let usage: Record<"usedSize" | "embedderHeapUsedSize" | "backingStorageSize", number> | undefined;
    while (!usage) usage = JSON.parse((await once(inspector, "message"))[0].data).result;
    samples.push(usage.usedSize + usage.embedderHeapUsedSize + usage.backingStorageSize);
    return new Response();
  }
  process.env.MINIFLARE_WORKERD_V8_FLAGS = "--expose-gc";
  const worker = startWorker(contents, { ...options, serviceBindings: { SAMPLE: sample }, inspectorPort: 0 });
  const inspector = new WebSocket(`ws://${(await worker.getInspectorURL()).host}/core:user:main`);
  await once(inspector, "open");
  async function stop(): Promise<void> {
    inspector.close();
    await worker.dispose();
  }
  return { worker, samples, stop };
}
