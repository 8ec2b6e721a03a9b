import { table } from "../report.ts";

export const MiB = 2 ** 20;

/** The peak of each step of one part of the benchmark. */
export class Peaks {
  readonly #samples: readonly number[];
  readonly #rows: string[][] = [];

  constructor(samples: readonly number[]) {
    this.#samples = samples;
  }

  /** A peak above `limitMiB` makes the whole run fail, once it has ended. */
  async measure(title: string, work: () => Promise<unknown>, limitMiB = 64): Promise<void> {
    const [first, start] = [this.#samples.length, performance.now()];
    await work();
    const samples = this.#samples.slice(first);
    if (samples.length === 0) throw new Error(`${title}: nothing was sampled`);
    const peak = Math.max(...samples) / MiB;
    if (peak > limitMiB) process.exitCode = 1;
    const held = `${peak.toFixed(1)} MiB${peak > limitMiB ? `, over ${limitMiB}` : ""}`;
    this.#rows.push([title, held, `${samples.length}`, `${((performance.now() - start) / 1000).toFixed(0)} s`]);
    console.error(this.#rows.at(-1)?.join(", "));
  }

  print(heading: string): void {
    console.log(table([heading, "peak held", "samples", "time"], this.#rows));
  }
}
