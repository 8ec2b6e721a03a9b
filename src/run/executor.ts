import { assertCount } from "../fs/arguments.ts";
import { LIMITS, tooLarge } from "../fs/limits.ts";
import type { AnyValue, WorkspaceFs } from "../fs/types.ts";
import { origins, startReport } from "../platform/diagnostics.ts";
import { Output, type OutputListener } from "./output.ts";

export interface ExecOptions {
  cwd?: string;
  env?: Record<string, string>;
  stdin?: string;
  /** 30 s if not given; 300 s at most. */
  timeoutMs?: number;
  /** For stdout and stderr together; 50 KB if not given, 5 MB at most. */
  maxOutputBytes?: number;
  signal?: AbortSignal;
  /** Gets the output that is kept, as early as the executor can give it. */
  onOutput?: OutputListener;
}

/** A failing program is a result, not an exception. */
export interface ExecResult {
  /** 124 after a time-out and 130 after an abort, as in a shell. */
  exitCode: number;
  stdout: string;
  stderr: string;
  /** What a script returned. */
  result?: AnyValue;
  timedOut: boolean;
  truncated: boolean;
}

export interface CommandExecutor {
  executeCommand(command: string, options?: ExecOptions): Promise<ExecResult>;
}

export interface CodeExecutor {
  /** Declares what a script can call, for a model to read. */
  readonly types?: string;
  executeCode(code: string, options?: ExecOptions): Promise<ExecResult>;
}

export interface Run {
  readonly output: Output;
  readonly timeoutMs: number;
  /** Fires on a time-out or the caller's abort. From then on the program must change nothing. */
  readonly signal: AbortSignal;
  /** Moves the time-out to `ms` from now, for a program that had to wait before it could start. */
  setTimeLeft(ms: number): void;
  /** For a program whose output must be fetched once it is stopped. The result waits for `collect`, but not for long. */
  afterStop(collect: () => Promise<unknown>): void;
}

/** How long the output of a stopped program may take to arrive. */
const COLLECT_MS = 2000;

type Outcome = Pick<ExecResult, "exitCode" | "result">;

function limit(name: string, value: number, most: number, unit: string): number {
  assertCount(name, value);
  if (value > most) throw tooLarge("", name, most, unit);
  return value;
}

/** What every executor shares: the limits, the time-out, the abort, the cap on output and the diagnostic. */
export async function supervise(
  fs: WorkspaceFs | undefined,
  executor: string,
  options: ExecOptions,
  program: (run: Run) => Promise<Outcome>,
): Promise<ExecResult> {
  const timeoutMs = limit("timeoutMs", options.timeoutMs ?? LIMITS.execMs, LIMITS.execMsAtMost, "ms");
  const maxBytes = limit(
    "maxOutputBytes",
    options.maxOutputBytes ?? LIMITS.outputBytes,
    LIMITS.outputBytesAtMost,
    "bytes",
  );
  const report = startReport(fs && origins.get(fs));
  const output = new Output(maxBytes, options.onOutput);
  const deadline = new AbortController();
  let timer = setTimeout(() => deadline.abort(), timeoutMs);
  const signal = options.signal ? AbortSignal.any([deadline.signal, options.signal]) : deadline.signal;
  const setTimeLeft = (ms: number) => {
    clearTimeout(timer);
    if (!signal.aborted) timer = setTimeout(() => deadline.abort(), Math.max(0, ms));
  };
  const stopped = new Promise<undefined>((resolve) => signal.addEventListener("abort", () => resolve(undefined)));
  let collect: (() => Promise<unknown>) | undefined;
  const afterStop: Run["afterStop"] = (given) => {
    collect = given;
  };
  try {
    const run = { output, timeoutMs, signal, setTimeLeft, afterStop };
    const outcome = signal.aborted ? undefined : await Promise.race([stopped, program(run)]);
    const timedOut = !outcome && deadline.signal.aborted;
    if (!outcome && collect) {
      clearTimeout(timer);
      const tooLate = new Promise((resolve) => {
        timer = setTimeout(resolve, COLLECT_MS);
      });
      await Promise.race([collect().catch(() => {}), tooLate]);
    }
    const { exitCode, result } = outcome ?? { exitCode: timedOut ? 124 : 130 };
    report("exec", { executor, exitCode, timedOut });
    return { exitCode, ...output.close(), ...(result !== undefined && { result }), timedOut };
  } finally {
    clearTimeout(timer);
  }
}
