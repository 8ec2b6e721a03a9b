export type { CommandContext, CommandResult, ShellCommand } from "../command.ts";
export type { CommandExecutor, ExecOptions, ExecResult } from "../executor.ts";
export { type BashOptions, bashExecutor } from "./executor.ts";
export { bashFs } from "./file-system.ts";
export type { BashNetwork } from "./network.ts";
export type { BashSession } from "./session.ts";
