import { mkdtemp, rm } from "node:fs/promises";
import { join } from "node:path";

export const SCRATCH_PREFIX = ".durable-workspace-";

/** What one batch on a real disk needs to take itself back: the steps, and a folder for the files it replaced. */
export class UndoLog {
  readonly #steps: (() => Promise<unknown>)[] = [];
  #scratch: string | undefined;
  #names = 0;

  constructor(private readonly root: string) {}

  add(step: () => Promise<unknown>): void {
    this.#steps.push(step);
  }

  /** An unused name. It is inside the root, because a rename cannot cross devices. */
  async spareName(): Promise<string> {
    this.#scratch ??= await mkdtemp(join(this.root, SCRATCH_PREFIX));
    return join(this.#scratch, `${this.#names++}`);
  }

  /** If undoing fails too, the scratch folder stays, with the replaced files in it. */
  async guard(steps: () => Promise<void>): Promise<void> {
    try {
      await steps();
    } catch (error) {
      for (const step of this.#steps.reverse()) await step();
      await this.#clear();
      throw error;
    }
    await this.#clear();
  }

  async #clear(): Promise<void> {
    if (this.#scratch) await rm(this.#scratch, { recursive: true, force: true });
  }
}
