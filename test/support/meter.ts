export interface Step {
  kind: "sql" | "r2";
  /** The statement, or the bucket method. */
  name: string;
}

export interface Fault {
  /** Which step fails, from 1, counted from the call to `fail`. */
  at?: number;
  /** Count only steps of this kind, or whose name matches. */
  kind?: Step["kind"];
  match?: RegExp;
  /** With "after", the step takes effect and then throws. */
  when?: "before" | "after";
  /** How many counted steps fail in a row. `Infinity` is an outage that lasts until `heal`. */
  times?: number;
  message?: string;
}

const zero = () => ({ statements: 0, rowsRead: 0, rowsWritten: 0, r2Calls: 0, r2: {} });

/** Counts what the wrapped storage and bucket are asked to do, and fails chosen steps. */
export class Meter {
  /** `r2` holds the calls by method. */
  counts = zero();
  /** The steps that the current fault has failed. */
  failed: Step[] = [];
  /** Production limits that were broken. Kept here as well as thrown, so that a `catch` cannot hide one. */
  violations: string[] = [];
  #fault?: Fault;
  #seen = 0;

  reset() {
    this.counts = zero();
  }

  /** The counts of `action` alone. */
  async measure(action: () => unknown) {
    this.reset();
    await action();
    return structuredClone(this.counts);
  }

  fail(fault: Fault = {}) {
    this.#fault = fault;
    this.#seen = 0;
    this.failed = [];
  }

  heal() {
    this.#fault = undefined;
  }

  violate(limit: string): never {
    this.violations.push(limit);
    throw new Error(`Production limit: ${limit}`);
  }

  /** Call before a step, and call the result once it has taken effect. Either throws if the step is to fail. */
  begin(step: Step): () => void {
    if (!this.#fault) return () => {};
    const { at = 1, times = 1, when = "before", kind, match, message = "injected failure" } = this.#fault;
    if ((kind && kind !== step.kind) || (match && !match.test(step.name))) return () => {};
    this.#seen++;
    if (this.#seen < at || this.#seen >= at + times) return () => {};
    const strike = () => {
      this.failed.push(step);
      throw new Error(message);
    };
    return when === "before" ? strike() : strike;
  }
}
