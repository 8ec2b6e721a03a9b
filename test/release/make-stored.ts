// Saves a workspace as this release stores it: node test/release/make-stored.ts test/release/stored/format-N.json.gz
import { writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { bundle, startWorker } from "../../bench/workerd.ts";

const worker = startWorker(await bundle({ entryPoints: [`${import.meta.dirname}/make-stored-worker.ts`] }), {
  durableObjects: { MAKER: { className: "Maker", useSQLite: true } },
  r2Buckets: ["FILES"],
});
try {
  const response = await worker.dispatchFetch("http://worker/");
  if (!response.ok) throw new Error(await response.text());
  // Never over one that exists: it stands for data that users have.
  writeFileSync(process.argv[2], gzipSync(await response.text()), { flag: "wx" });
} finally {
  await worker.dispose();
}
