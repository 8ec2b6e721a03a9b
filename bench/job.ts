export const PEERS = ["shell", "computer", "agentfs"] as const;
export const SUBJECTS = ["ours", ...PEERS, "bare"] as const;

export type SubjectName = (typeof SUBJECTS)[number];

/** What the runner asks of the Worker: one sample of one workload on one subject. */
export interface Job {
  subject: SubjectName;
  workload: string;
  measure: "time" | "rows";
  files: number;
  sample: number;
}
