import type { WorkspaceSandbox } from "@mastra/core/workspace";
import { LIMITS } from "../../fs/limits.ts";
import type { CommandExecutor } from "../../run/executor.ts";
import { quoted } from "../../run/quote.ts";

/** Any executor of commands as a Mastra sandbox. */
export function mastraSandbox(executor: CommandExecutor, options: { id?: string } = {}): WorkspaceSandbox {
  return {
    id: options.id ?? "durable-workspace",
    name: "DurableWorkspaceSandbox",
    provider: "durable-workspace",
    status: "running",
    supportsCheckpoints: false,
    // What a checkpoint would keep is in the workspace already.
    snapshot: async () => {},
    getInstructions: () => "Commands run on the same files as the file tools.",
    async executeCommand(
      command,
      args = [],
      { timeout, cwd, env = {}, abortSignal, onStdout, onStderr, maxRetainedBytes = LIMITS.outputBytesAtMost } = {},
    ) {
      const started = Date.now();
      const { truncated, ...result } = await executor.executeCommand([command, ...args.map(quoted)].join(" "), {
        cwd,
        env: Object.fromEntries(
          Object.entries(env).filter((entry): entry is [string, string] => entry[1] !== undefined),
        ),
        timeoutMs: timeout ? Math.min(Math.ceil(timeout), LIMITS.execMsAtMost) : undefined,
        // Mastra shortens output itself, and takes over a final `| tail`, so it needs the end.
        maxOutputBytes: Math.min(maxRetainedBytes, LIMITS.outputBytesAtMost),
        signal: abortSignal,
        onOutput: ({ stream, text }) => (stream === "stdout" ? onStdout : onStderr)?.(text),
      });
      const killed = result.timedOut || abortSignal?.aborted;
      // Mastra's tool shows the model neither flag.
      const notes = [truncated && "[output was cut: its end is missing]", result.timedOut && "[timed out]"];
      return {
        ...result,
        stderr: [result.stderr, ...notes].filter(Boolean).join("\n"),
        command,
        args,
        success: result.exitCode === 0,
        killed,
        stdoutTruncated: truncated,
        stderrTruncated: truncated,
        executionTimeMs: Date.now() - started,
      };
    },
  };
}
