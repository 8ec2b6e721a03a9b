// What importing each package's filesystem adds to a Worker.
import { gzipSync } from "node:zlib";
import { duration, table } from "./report.ts";
import { median } from "./runner.ts";
import { range } from "./tree.ts";
import { bundle, startWorker } from "./workerd.ts";

const STARTS = 41;

const SOURCES: Record<string, string> = {
  "an empty Worker": "const Workspace = 1",
  "durable-workspace": 'import { Workspace } from "../src/index.ts"',
  "@cloudflare/shell": 'import { Workspace } from "@cloudflare/shell"',
  "@cloudflare/computer": 'import { Workspace } from "@cloudflare/computer"',
  "agentfs-sdk": 'import { AgentFS as Workspace } from "agentfs-sdk/cloudflare"',
};

/** Starts the code that it is sent in a new isolate, and gives the milliseconds until that has answered. */
const STARTER = `export default { async fetch(request, env) {
  const modules = { "main.js": await request.text() };
  const start = performance.now();
  const options = { compatibilityDate: "2026-08-01", compatibilityFlags: ["nodejs_compat"], globalOutbound: null };
  await env.LOADER.get(crypto.randomUUID(), () => ({ ...options, mainModule: "main.js", modules })).getEntrypoint().fetch("http://new/");
  return Response.json(performance.now() - start);
} }`;

const worker = startWorker(STARTER, { workerLoaders: { LOADER: {} } });
const rows: string[][] = [];
for (const [title, source] of Object.entries(SOURCES)) {
  const contents = `${source}; export default { fetch: () => new Response(typeof Workspace) }`;
  const body = await bundle({
    stdin: { contents, resolveDir: import.meta.dirname },
    minify: true,
  });
  const times: number[] = [];
  for (const _ of range(STARTS))
    times.push(Number(await (await worker.dispatchFetch("http://localhost/", { method: "POST", body })).json()));
  rows.push([title, `${(gzipSync(body).length / 1000).toFixed(0)} KB`, duration(median(times))]);
}
await worker.dispose();
console.log(table(["Importing the filesystem of", "minified and gzipped", "start to first answer"], rows));
