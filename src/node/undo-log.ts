import { rm } from "node:fs/promises";
import { join } from "node:path";
import { keepScratch, makeScratch } from "./scratch.ts";

/** What one batch on a real disk needs to take itself back: the steps, and a folder for the files it replaced. */
export class UndoLog {
  readonly #steps: (() => Promise<unknown>)[] = [];
  #scratch: string | undefined;
  #names = 0;

  constructor(private readonly root: string) {}

  add(step: () => Promise<unknown>): void {
    this.#steps.push(step);
  }

  /** An unused name in the scratch folder. */
  async spareName(): Promise<string> {
    this.#scratch ??= await makeScratch(this.root);
    return join(this.#scratch, `${this.#names++}`);
  }

  /** If undoing fails too, the scratch folder stays, with the replaced files in it. */
  async guard(steps: () => Promise<void>): Promise<void> {
    try {
      await steps();
    } catch (error) {
      await this.#undo();
      await this.#clear();
      throw error;
    }
    await this.#clear();
  }

  async #undo(): Promise<void> {
    try {
      for (const step of this.#steps.reverse()) await step();
    } catch (error) {
      if (this.#scratch) await keepScratch(this.#scratch).catch(() => {});
      throw error;
    }
  }

  async #clear(): Promise<void> {
    if (this.#scratch) await rm(this.#scratch, { recursive: true, force: true });
  }
}
