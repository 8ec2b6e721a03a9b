import { invalid } from "../../../fs/errors.ts";
import { LIMITS } from "../../../fs/limits.ts";
import type { Program } from "../call.ts";

const OPTIONS = {
  // There are no processes, so every signal stops the command at once.
  signal: "s|signal=",
  killAfter: "k|kill-after=",
  foreground: "foreground",
  preserveStatus: "preserve-status",
};
const SECONDS: Record<string, number> = { "": 1, s: 1, m: 60, h: 3600, d: 86_400 };
const [TIMED_OUT, KILLED, TERMINATED] = [124, 137, 143];

/** just-bash's own drops what a command has printed when it stops it. */
export const timeout: Program = async (args, call) => {
  call.failureStatus = 125;
  const { flags, operands } = call.parse(args, OPTIONS, { optionsFirst: true });
  const [duration = "", ...command] = operands;
  if (command.length === 0) throw invalid("missing operand");
  const [, count, unit = ""] = /^(\d+\.?\d*|\.\d+)([smhd]?)$/.exec(duration) ?? [];
  if (count === undefined) throw invalid(`invalid time interval '${duration}'`);
  const ms = Number(count) * (SECONDS[unit] ?? 1) * 1000;
  const expiry = new AbortController();
  // Zero means no limit, and no run lasts longer than the executor allows.
  const timer = setTimeout(() => expiry.abort(), Math.min(ms || LIMITS.execMsAtMost, LIMITS.execMsAtMost));
  try {
    call.status = await call.run(command, { withStdin: true, signal: expiry.signal });
  } finally {
    clearTimeout(timer);
  }
  if (!expiry.signal.aborted) return;
  if (/^(9|(SIG)?KILL)$/i.test(flags.signal?.at(-1) ?? "")) call.status = KILLED;
  else call.status = flags.preserveStatus ? TERMINATED : TIMED_OUT;
};
