import type { SubjectName } from "./job.ts";
import type { Subject } from "./subjects/subject.ts";
import type { Tree } from "./tree.ts";

/** One sample, made ready. Only `call` is timed. */
export interface Trial<Input = unknown, Result = unknown> {
  inputs: Input[];
  call(input: Input): Promise<Result>;
  /** Go through the inputs again until the sample is long enough for the clock. */
  repeat?: boolean;
  /** Throws if the last result for an input is wrong. */
  expect?(result: Result, input: Input): void;
  /** Throws if what is stored is wrong, and removes whatever the trial added. */
  finish?(): Promise<unknown>;
}

export interface Workload {
  title: string;
  /** The lead to reach over the fastest peer. */
  lead?: number;
  /** The same on the large tree. A workload with neither this nor `afterWake` runs on the small tree alone. */
  largeLead?: number;
  /** The object is restarted before each sample. This says whether opening the filesystem again is timed. */
  afterWake?: "with opening" | "once open";
  /** A peer that has no such call, and runs a loop of ours instead. It must be beaten, but does not set the lead. */
  emulatedBy?: SubjectName;
  /** The rows that one call may write, or one file where `perFile` is set. */
  rows: number;
  /** Added to `rows` for work that is spread over calls or directories. */
  slack?: number;
  perFile?: boolean;
  samples: number;
  prepare(fs: Subject, tree: Tree, sample: number): Promise<Trial>;
}
