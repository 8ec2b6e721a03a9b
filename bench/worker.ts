import { DurableObject } from "cloudflare:workers";
import { countingStorage } from "./counting.ts";
import { HistoryBench } from "./history.ts";
import type { Job } from "./job.ts";
import { agentfs } from "./subjects/agentfs.ts";
import { bare } from "./subjects/bare.ts";
import { computer } from "./subjects/computer.ts";
import { ours } from "./subjects/ours.ts";
import { shell } from "./subjects/shell.ts";
import type { Subject } from "./subjects/subject.ts";
import { Tree } from "./tree.ts";
import { type Trial, workloads } from "./workloads.ts";

export { HistoryBench };

const subjects = { ours, shell, computer, agentfs, bare };

/** workerd's clock counts whole milliseconds. */
const SHORTEST_SAMPLE_MS = 40;

/** Holds one subject's tree, either to time calls or to count their rows, so that counting slows no timed call. */
export class Bench extends DurableObject {
  #opened?: { fs: Subject; tree: Tree };
  readonly #counting = countingStorage(this.ctx.storage);

  /** Runs one sample, and gives the milliseconds or the rows written for one call. */
  async measure(job: Job): Promise<number> {
    this.#opened ??= await this.#open(job);
    const workload = workloads[job.workload];
    if (!workload) throw new Error(`No workload is named ${job.workload}`);
    const trial = await workload.prepare(this.#opened.fs, this.#opened.tree, job.sample);
    await this.ctx.storage.sync();

    const results: unknown[] = [];
    const figure = job.measure === "time" ? await this.#time(trial, results) : await this.#count(trial, results);
    for (const [index, input] of trial.inputs.entries()) trial.expect?.(results[index], input);
    await trial.finish?.();
    return figure;
  }

  async #open({ subject, measure, files }: Job) {
    const fs = subjects[subject](measure === "time" ? this.ctx.storage : this.#counting.storage);
    const tree = new Tree("/tree", files, "tree");
    await tree.write(fs);
    return { fs, tree };
  }

  async #time(trial: Trial, results: unknown[]): Promise<number> {
    const start = performance.now();
    let calls = 0;
    do calls += await callEach(trial, results);
    while (trial.repeat && performance.now() - start < SHORTEST_SAMPLE_MS);
    await this.ctx.storage.sync();
    return (performance.now() - start) / calls;
  }

  async #count(trial: Trial, results: unknown[]): Promise<number> {
    return (await this.#counting.rowsWrittenBy(() => callEach(trial, results))) / trial.inputs.length;
  }
}

async function callEach(trial: Trial, results: unknown[]): Promise<number> {
  let calls = 0;
  for (const input of trial.inputs) results[calls++] = await trial.call(input);
  return calls;
}

export default {
  async fetch(request, env) {
    const job = await request.json<Job | { history: number }>();
    try {
      if ("history" in job) return Response.json(await env.HISTORY.getByName("history").measure(job.history));
      return Response.json(await env.BENCH.getByName(`${job.subject} ${job.measure}`).measure(job));
    } catch (error) {
      return new Response(String(error), { status: 500 });
    }
  },
} satisfies ExportedHandler<{ BENCH: DurableObjectNamespace<Bench>; HISTORY: DurableObjectNamespace<HistoryBench> }>;
