// The process that the soak kills, together with its workerd.
import { readFileSync } from "node:fs";
import { startWorker } from "../../bench/workerd.ts";

const [dir, port] = process.argv.slice(2);
await startWorker(readFileSync(`${dir}/worker.js`, "utf8"), {
  host: "127.0.0.1",
  port: Number(port),
  durableObjects: { SOAKED: { className: "Soaked", useSQLite: true } },
  r2Buckets: ["FILES"],
  resourcePersistencePath: `${dir}/state`,
}).ready;
console.log("Ready");
