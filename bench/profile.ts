// Where the time of one workload goes: a CPU profile of our own calls, by function.
import { once } from "node:events";
import { table } from "./report.ts";
import { withRunner } from "./runner.ts";
import { FILES_PER_DIRECTORY } from "./tree.ts";
import { workloads } from "./workloads.ts";

interface Profile {
  nodes: { id: number; callFrame: { functionName: string }; children?: number[] }[];
  samples: number[];
}

const [workload = "", subject = "ours"] = process.argv.slice(2);
if (!(workload in workloads)) {
  console.error(`Usage: npm run bench:profile -- WORKLOAD [SUBJECT]\nWorkloads: ${Object.keys(workloads).join(", ")}`);
  process.exit(2);
}

/** The share of the samples that each function takes by itself, leaving out the benchmark's setting up and checking. */
function selfTimes({ nodes, samples }: Profile): [name: string, share: number][] {
  const names = new Map(nodes.map(({ id, callFrame }) => [id, callFrame.functionName || "(anonymous)"]));
  const timed = new Set(nodes.filter(({ id }) => names.get(id) === "callEach").map(({ id }) => id));
  const byId = new Map(nodes.map((node) => [node.id, node]));
  for (const id of timed) for (const child of byId.get(id)?.children ?? []) timed.add(child);
  const counted = samples.filter((id) => timed.has(id));
  const groups = Map.groupBy(counted, (id) => names.get(id) ?? "");
  return [...groups]
    .map(([name, ids]): [string, number] => [name, ids.length / counted.length])
    .sort((a, b) => b[1] - a[1]);
}

await withRunner(
  async (run, worker) => {
    const inspector = new WebSocket(`ws://${(await worker.getInspectorURL()).host}/core:user:main`);
    await once(inspector, "open");
    const ask = (method: string, params?: object) =>
      new Promise<{ profile: Profile }>((resolve, reject) => {
        inspector.onmessage = ({ data }) => {
          const { id, result, error } = JSON.parse(data);
          if (id !== undefined) error ? reject(new Error(`${method}: ${error.message}`)) : resolve(result);
        };
        inspector.send(JSON.stringify({ id: 1, method, params }));
      });
    const job = {
      workload,
      subject: subject as "ours",
      files: 2000,
      perDirectory: FILES_PER_DIRECTORY,
      measure: "time",
    } as const;
    const { samples = 0, afterWake } = workloads[workload] ?? {};
    for (let sample = 0; sample < 3; sample++) await run({ ...job, sample });
    await ask("Profiler.enable");
    await ask("Profiler.setSamplingInterval", { interval: 100 });
    await ask("Profiler.start");
    for (let sample = 0; sample < (afterWake ? 5 * samples : samples); sample++) await run({ ...job, sample });
    const { profile } = await ask("Profiler.stop");
    inspector.close();
    const rows = selfTimes(profile).map(([name, share]) => [name, `${(100 * share).toFixed(1)} %`]);
    console.log(table([workload, "own time"], rows.slice(0, 32)));
  },
  { inspectorPort: 0 },
);
