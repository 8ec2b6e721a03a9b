import assert from "node:assert/strict";
import { execSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { build } from "esbuild";
import { convertV4MiniflareOptions, Miniflare } from "miniflare";
import { startGitServer } from "../support/git-server.ts";

const MiB = 2 ** 20;
const FILES = 2000;
const SIZE = Math.ceil((30 * MiB) / FILES);

// Local workerd enforces no memory limit, so the test reads the isolate's use through the inspector.
test("a clone of 30 MiB in 2,000 files stays within 128 MB", { timeout: 180_000 }, async (t) => {
  const server = await startGitServer();
  t.after(server.stop);
  const cwd = `${server.root}/big`;
  for (let i = 0; i < FILES; i++) {
    mkdirSync(`${cwd}/d${i % 40}`, { recursive: true });
    // Random bytes do not compress, which makes the largest pack.
    writeFileSync(`${cwd}/d${i % 40}/${i}`, randomBytes(SIZE));
  }
  execSync("git init -q -b main && git add . && git -c user.name=Test -c user.email=test@example.com commit -qm big", {
    cwd,
  });

  const { outputFiles } = await build({
    entryPoints: [`${import.meta.dirname}/git-memory-worker.ts`],
    bundle: true,
    write: false,
    format: "esm",
    conditions: ["workerd", "worker"],
    external: ["cloudflare:*", "node:*"],
  });
  const samples = [];
  async function sample() {
    inspector.send(JSON.stringify({ id: samples.length + 1, method: "Runtime.getHeapUsage" }));
    let usage = null;
    while (!usage) usage = JSON.parse((await once(inspector, "message"))[0].data).result;
    samples.push(usage.usedSize + usage.embedderHeapUsedSize + usage.backingStorageSize);
    return new Response();
  }
  process.env.MINIFLARE_WORKERD_V8_FLAGS = "--expose-gc";
  const worker = new Miniflare(
    convertV4MiniflareOptions({
      name: "cloner",
      modules: [{ type: "ESModule", path: "worker.js", contents: outputFiles[0].text }],
      compatibilityDate: "2026-08-01",
      compatibilityFlags: ["nodejs_compat"],
      durableObjects: { CLONER: { className: "Cloner", useSQLite: true } },
      r2Buckets: ["FILES"],
      serviceBindings: { SAMPLE: sample },
      inspectorPort: 0,
      cf: false,
    }),
  );
  t.after(() => worker.dispose());
  const address = await worker.getInspectorURL();
  const inspector = new WebSocket(`ws://${address.host}/core:user:cloner`);
  await once(inspector, "open");
  t.after(() => inspector.close());

  const response = await worker.dispatchFetch("http://worker/", { method: "POST", body: `${server.origins[0]}/big` });
  assert.equal(await response.text(), JSON.stringify({ files: FILES, bytes: FILES * SIZE, changed: [] }));
  const peak = Math.max(...samples);
  t.diagnostic(`${Math.round(peak / MiB)} MiB at the peak of ${samples.length} samples`);
  assert.ok(peak > 30 * MiB, "the samples must at least see the pack");
  assert.ok(peak < 128e6, `${peak} bytes were in use`);
});
