export const PEERS = ["shell", "computer", "agentfs"] as const;
export const SUBJECTS = ["ours", "ours { sql }", ...PEERS, "bare"] as const;

export type SubjectName = (typeof SUBJECTS)[number];

export interface Shape {
  files: number;
  perDirectory: number;
}

/** What the runner asks of the Worker: one sample of one workload on one subject. */
export interface Job extends Shape {
  subject: SubjectName;
  workload: string;
  /** `wake` times one call, in an object that has just been restarted. */
  measure: "time" | "rows" | "wake";
  sample: number;
}
