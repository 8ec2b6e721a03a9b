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
 * on its `SAMPLE` binding adds to `samples` the bytes in its heap, its buffers and the runtime's objects. After
 * `sampleAtBreakpoints`, so does each `debugger` statement, which reaches into code that never waits.
 */
export async function startSampledWorker(contents: string, options: object) {
  type Usage = Record<"usedSize" | "embedderHeapUsedSize" | "backingStorageSize", number>;
  const samples: number[] = [];
  const answers = new Map<number, (result: unknown) => void>();
  const ask = (method: string) =>
    new Promise((resolve) => {
      answers.set(answers.size + 1, resolve);
      inspector.send(JSON.stringify({ id: answers.size, method }));
    });
  async function sample(): Promise<Response> {
    const usage = (await ask("Runtime.getHeapUsage")) as Usage;
    samples.push(usage.usedSize + usage.embedderHeapUsedSize + usage.backingStorageSize);
    return new Response();
  }
  process.env.MINIFLARE_WORKERD_V8_FLAGS = "--expose-gc";
  const worker = startWorker(contents, { ...options, serviceBindings: { SAMPLE: sample }, inspectorPort: 0 });
  const inspector = new WebSocket(`ws://${(await worker.getInspectorURL()).host}/core:user:main`);
  inspector.addEventListener("message", ({ data }) => {
    const { id, method, result } = JSON.parse(data);
    if (method === "Debugger.paused") sample().then(() => ask("Debugger.resume"));
    else answers.get(id)?.(result);
  });
  await once(inspector, "open");
  async function stop(): Promise<void> {
    inspector.close();
    await worker.dispose();
  }
  return { worker, samples, stop, sampleAtBreakpoints: () => ask("Debugger.enable") };
}
