import { LIMITS } from "../../fs/limits.ts";
import type { CodeExecutor, CommandExecutor, ExecOptions, ExecResult } from "../../run/executor.ts";
import { type Context, defineTool, type Outcome, sentences, text, whole } from "../tool.ts";

const timeoutMs = whole.describe(`Up to ${LIMITS.execMsAtMost}`);

function optionsOf({ maxBytes, signal }: Context, timeoutMs: number | undefined): ExecOptions {
  return { timeoutMs, signal, maxOutputBytes: Math.min(maxBytes, LIMITS.outputBytesAtMost) };
}

/** A program that fails has still run: the model needs its output, not an error in its place. */
function outcomeOf(result: ExecResult): Outcome {
  const message = sentences(
    result.timedOut ? "Timed out: do less at once, or raise timeoutMs." : `Exit code ${result.exitCode}.`,
    result.truncated && "The output was cut short: filter it, or write it to a file and read that.",
  );
  return { data: { ...result }, message };
}

export const bash = (executor: CommandExecutor) =>
  defineTool(
    "changes",
    "Run a shell command on these files. The command help lists what is available.",
    { command: text, timeoutMs },
    async (context, input) =>
      outcomeOf(await executor.executeCommand(input.command, optionsOf(context, input.timeoutMs))),
  );

export const script = (executor: CodeExecutor) =>
  defineTool(
    "changes",
    `Run JavaScript on these files: one async arrow function, whose return value you get.\n${executor.types ?? ""}`,
    { code: text, timeoutMs },
    async (context, input) => outcomeOf(await executor.executeCode(input.code, optionsOf(context, input.timeoutMs))),
  );
