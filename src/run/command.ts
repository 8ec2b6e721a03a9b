import type { WorkspaceFs } from "../fs/types.ts";

export interface CommandContext {
  /** The shell's filesystem. It refuses changes once the run has timed out or been aborted. */
  fs: WorkspaceFs;
  cwd: string;
  /** The exported variables. */
  env: Record<string, string>;
  stdin: string;
  signal: AbortSignal;
}

export interface CommandResult {
  stdout: string;
  stderr: string;
  exitCode: number;
}

/** A program that a shell can run by name. If `run` throws, the shell prints the message and the status is 1. */
export interface ShellCommand {
  name: string;
  run(args: string[], context: CommandContext): Promise<CommandResult>;
}
