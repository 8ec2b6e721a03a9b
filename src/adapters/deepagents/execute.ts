import type { ExecuteResponse } from "deepagents";
import { messageOf } from "../../fs/errors.ts";
import type { CommandExecutor } from "../../run/executor.ts";

/** As much as `LocalShellBackend` keeps. The agent moves a long result to a file by itself. */
const OUTPUT_BYTES = 100_000;

/** One text for both streams, laid out as `LocalShellBackend` does it. */
export async function execute(bash: CommandExecutor, command: string, timeoutMs?: number): Promise<ExecuteResponse> {
  if (!command) return { output: "Error: Command must be a non-empty string.", exitCode: 1, truncated: false };
  try {
    const result = await bash.executeCommand(command, { timeoutMs, maxOutputBytes: OUTPUT_BYTES });
    const { stdout, stderr, exitCode, truncated, timedOut } = result;
    const errors = stderr === "" ? "" : stderr.trim().replace(/^/gm, "[stderr] ");
    let output = [stdout, errors].filter(Boolean).join("\n") || "<no output>";
    if (truncated) output += `\n\n... Output truncated at ${OUTPUT_BYTES} bytes.`;
    if (timedOut) output = `${output.trimEnd()}\n\nError: Command timed out.`;
    else if (exitCode !== 0) output = `${output.trimEnd()}\n\nExit code: ${exitCode}`;
    return { output, exitCode, truncated };
  } catch (error) {
    return { output: `Error executing command: ${messageOf(error)}`, exitCode: 1, truncated: false };
  }
}
