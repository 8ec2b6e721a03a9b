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
  measure: "time" | "rows";
  sample: number;
}

/** `shell, git` keeps its checkpoints as commits. The other peers copy the directory. */
export const SESSION_SUBJECTS = ["ours", ...PEERS, "shell, git"] as const;

/** One whole session of an agent, in an object of its own. */
export interface SessionJob {
  /** An npm package as a `.tgz`, in base64. */
  session: string;
  subject: (typeof SESSION_SUBJECTS)[number];
  measure: Job["measure"];
}

export type AnyJob = Job | SessionJob | { history: number };
