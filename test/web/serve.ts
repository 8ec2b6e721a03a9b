import { resolve } from "node:path";
import { bundle, startWorker } from "../../bench/workerd.ts";

const ROOT = resolve(import.meta.dirname, "../..");

/** Runs `served-worker.ts` on a free port, on this source or on another release's. */
export async function serve(source = `${ROOT}/src`) {
  const contents = await bundle({
    entryPoints: [`${import.meta.dirname}/served-worker.ts`],
    alias: { served: source, buffer: "node:buffer", crypto: "node:crypto" },
    nodePaths: [`${ROOT}/node_modules`],
  });
  const durableObjects = { OBJECTS: { className: "Files", useSQLite: true } };
  const worker = startWorker(contents, { durableObjects, r2Buckets: ["FILES"] });
  const { origin } = await worker.ready;
  const requestsTo = async (name) => (await fetch(`${origin}/${name}/count`)).json();
  return { origin, requestsTo, stop: () => worker.dispose() };
}
