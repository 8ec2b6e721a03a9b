import type { CommandResult, ExecuteCommandOptions, WorkspaceSandbox } from "@mastra/core/workspace";
import { LIMITS } from "../../fs/limits.ts";
import type { CommandExecutor } from "../../run/executor.ts";
import { notify } from "../../run/output.ts";
import { quoted } from "../../run/quote.ts";
import { newId, PROVIDER } from "./identity.ts";

async function execute(
  executor: CommandExecutor,
  command: string,
  args: string[],
  { timeout, cwd, env = {}, abortSignal, onStdout, onStderr, maxRetainedBytes }: ExecuteCommandOptions,
): Promise<CommandResult> {
  const started = Date.now();
  const { truncated, ...result } = await executor.executeCommand([command, ...args.map(quoted)].join(" "), {
    cwd,
    env: Object.fromEntries(Object.entries(env).filter((entry): entry is [string, string] => entry[1] !== undefined)),
    timeoutMs: timeout ? Math.min(Math.ceil(timeout), LIMITS.execMsAtMost) : undefined,
    // Mastra shortens output itself, and takes over a final `| tail`, so it needs the end.
    maxOutputBytes: Math.min(maxRetainedBytes ?? LIMITS.outputBytesAtMost, LIMITS.outputBytesAtMost),
    signal: abortSignal,
    onOutput: ({ stream, text }) => (stream === "stdout" ? onStdout : onStderr)?.(text),
  });
  // Mastra's tool shows the model neither flag.
  const notes = [truncated && "[output was cut: its end is missing]", result.timedOut && "[timed out]"];
  const stderr = [result.stderr, ...notes].filter(Boolean).join("\n");
  if (stderr !== result.stderr) notify(onStderr, stderr.slice(result.stderr.length));
  return {
    ...result,
    stderr,
    command,
    args,
    success: result.exitCode === 0,
    killed: result.timedOut || abortSignal?.aborted === true,
    stdoutTruncated: truncated,
    stderrTruncated: truncated,
    executionTimeMs: Date.now() - started,
  };
}

/** Any executor of commands as a Mastra sandbox. */
export function mastraSandbox(
  executor: CommandExecutor,
  options: { id?: string; instructions?: string } = {},
): WorkspaceSandbox {
  const { id = newId("sandbox"), instructions = "Commands run on the same files as the file tools." } = options;
  const identity = { id, name: "DurableWorkspaceSandbox", provider: PROVIDER };
  const createdAt = new Date();
  let lastUsedAt: Date | undefined;
  const running = new Map<AbortController, Promise<unknown>>();

  async function end(status: "stopped" | "destroyed"): Promise<void> {
    sandbox.status = status;
    for (const stopper of running.keys()) stopper.abort();
    await Promise.allSettled(running.values());
  }

  const sandbox: WorkspaceSandbox = {
    ...identity,
    status: "running",
    start() {
      sandbox.status = "running";
    },
    stop: () => end("stopped"),
    destroy: () => end("destroyed"),
    isReady: () => sandbox.status === "running",
    getInfo: () => ({ ...identity, status: sandbox.status, createdAt, lastUsedAt }),
    supportsCheckpoints: false,
    // What a checkpoint would keep is in the workspace already.
    snapshot: async () => {},
    getInstructions: () => instructions,
    executeCommand(command, args = [], how = {}) {
      // Nothing has to be started, so a sandbox that several Mastra workspaces share outlives each of them.
      sandbox.status = "running";
      lastUsedAt = new Date();
      const stopper = new AbortController();
      const abortSignal = AbortSignal.any([stopper.signal, how.abortSignal ?? stopper.signal]);
      const result = execute(executor, command, args, { ...how, abortSignal }).finally(() => running.delete(stopper));
      running.set(stopper, result);
      return result;
    },
  };
  return sandbox;
}
