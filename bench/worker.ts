import { DurableObject } from "cloudflare:workers";
import assert from "node:assert/strict";
import { timeOnce } from "./clock.ts";
import { countingStorage } from "./counting.ts";
import { HistoryBench } from "./history.ts";
import type { AnyJob, Job } from "./job.ts";
import { SessionBench } from "./session.ts";
import { subjects } from "./subjects/all.ts";
import type { Subject } from "./subjects/subject.ts";
import { Tree } from "./tree.ts";
import type { Trial } from "./workload.ts";
import { workloads } from "./workloads.ts";

export { HistoryBench, SessionBench };

/** workerd's clock counts whole milliseconds. */
const SHORTEST_SAMPLE_MS = 40;

/** By object. It is kept outside, so that it outlasts a restart. */
const kept = new Map<string, { fs: Subject; tree: Tree; trial?: Trial }>();

/** Holds one subject's tree, either to time calls or to count their rows, so that counting slows no timed call. */
export class Bench extends DurableObject {
  readonly #counting = countingStorage(this.ctx.storage);

  async prepare(job: Job): Promise<void> {
    const held = kept.get(`${this.ctx.id}`) ?? (await this.#open(job));
    held.trial = await workloads[job.workload]?.prepare(held.fs, held.tree, job.sample);
    kept.set(`${this.ctx.id}`, held);
    await this.ctx.storage.sync();
  }

  restart(): void {
    this.ctx.abort();
  }

  /** Runs the prepared sample, and gives the milliseconds or the rows written for one call. */
  async measure(job: Job): Promise<number> {
    const { fs, trial } = kept.get(`${this.ctx.id}`) ?? {};
    if (!fs || !trial) throw new Error(`No workload is named ${job.workload}`);
    const results: unknown[] = [];
    let figure: number;
    if (job.measure === "rows") figure = await this.#count(trial, results);
    else if (workloads[job.workload]?.afterWake) figure = await this.#timeAfterWake(job, fs, trial, results);
    else figure = await this.#time(trial, results);
    for (const [index, input] of trial.inputs.entries()) trial.expect?.(results[index], input);
    await trial.finish?.();
    return figure;
  }

  async #open(job: Job): Promise<{ fs: Subject; tree: Tree; trial?: Trial }> {
    const fs = subjects[job.subject](job.measure === "rows" ? this.#counting.storage : this.ctx.storage);
    const tree = new Tree("/tree", job, "tree");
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

  async #timeAfterWake({ subject, workload }: Job, fs: Subject, trial: Trial, results: unknown[]): Promise<number> {
    const open = () => Object.assign(fs, subjects[subject](this.ctx.storage));
    const timesOpening = workloads[workload]?.afterWake === "with opening";
    if (!timesOpening)
      await open()
        .list("/", 1)
        .then(() => this.ctx.storage.sync());
    const ms = await timeOnce(async () => {
      await callEach(trial, results, timesOpening ? open : undefined);
      await this.ctx.storage.sync();
    });
    return ms / trial.inputs.length;
  }

  async #count(trial: Trial, results: unknown[]): Promise<number> {
    return (await this.#counting.rowsOf(() => callEach(trial, results))).rowsWritten / trial.inputs.length;
  }
}

async function callEach(trial: Trial, results: unknown[], open?: () => void): Promise<number> {
  open?.();
  let calls = 0;
  for (const input of trial.inputs) results[calls++] = await trial.call(input);
  return calls;
}

interface Env {
  BENCH: DurableObjectNamespace<Bench>;
  HISTORY: DurableObjectNamespace<HistoryBench>;
  SESSION: DurableObjectNamespace<SessionBench>;
}

export default {
  async fetch(request, env) {
    const job = await request.json<AnyJob>();
    try {
      if ("history" in job) return Response.json(await env.HISTORY.getByName("history").measure(job.history));
      if ("session" in job) return Response.json(await env.SESSION.get(env.SESSION.newUniqueId()).measure(job));
      const object = () => env.BENCH.getByName(`${job.subject} ${job.measure}`);
      await object().prepare(job);
      if (workloads[job.workload]?.afterWake) await assert.rejects(async () => object().restart());
      return Response.json(await object().measure(job));
    } catch (error) {
      return new Response(String(error), { status: 500 });
    }
  },
} satisfies ExportedHandler<Env>;
