import { DurableObject } from "cloudflare:workers";
import type { Job } from "./job.ts";
import { agentfs } from "./subjects/agentfs.ts";
import { bare } from "./subjects/bare.ts";
import { computer } from "./subjects/computer.ts";
import { ours } from "./subjects/ours.ts";
import { shell } from "./subjects/shell.ts";
import type { Storage, Subject } from "./subjects/subject.ts";
import { Tree } from "./tree.ts";
import { type Trial, workloads } from "./workloads.ts";

const subjects = { ours, shell, computer, agentfs, bare };

/** workerd's clock counts whole milliseconds. */
const SHORTEST_SAMPLE_MS = 40;

/** Holds one subject's tree, either to time calls or to count their rows, so that counting slows no timed call. */
export class Bench extends DurableObject {
  #opened?: { fs: Subject; tree: Tree };
  #cursors?: { rowsWritten: number }[];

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
    const fs = subjects[subject](measure === "time" ? this.ctx.storage : this.#countingStorage());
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
    this.#cursors = [];
    const calls = await callEach(trial, results);
    const rows = this.#cursors.reduce((sum, cursor) => sum + cursor.rowsWritten, 0);
    this.#cursors = undefined;
    return rows / calls;
  }

  #countingStorage(): Storage {
    const { storage } = this.ctx;
    const exec = (query: string, ...values: unknown[]) => {
      const cursor = storage.sql.exec(query, ...values);
      this.#cursors?.push(cursor);
      return cursor;
    };
    return {
      sql: new Proxy(storage.sql, { get: (sql, key) => (key === "exec" ? exec : Reflect.get(sql, key)) }),
      transactionSync: (callback) => storage.transactionSync(callback),
    };
  }
}

async function callEach(trial: Trial, results: unknown[]): Promise<number> {
  let calls = 0;
  for (const input of trial.inputs) results[calls++] = await trial.call(input);
  return calls;
}

export default {
  async fetch(request, env) {
    const job = await request.json<Job>();
    try {
      return Response.json(await env.BENCH.getByName(`${job.subject} ${job.measure}`).measure(job));
    } catch (error) {
      return new Response(String(error), { status: 500 });
    }
  },
} satisfies ExportedHandler<{ BENCH: DurableObjectNamespace<Bench> }>;
