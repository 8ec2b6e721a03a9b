import type { WorkspaceFs } from "../../fs/types.ts";
import type { CommandExecutor } from "../../run/executor.ts";
import { type ComputerFs, computerFs } from "./filesystem.ts";
import { type ComputerRuntime, computerRuntime } from "./runtime.ts";

/**
 * Any `WorkspaceFs` as the workspace of a Think agent, or of the tools of `@cloudflare/computer`. With `bash`, the
 * model also gets the `exec` tool, whose commands may each take `timeoutMs`.
 *
 * @example
 * override workspace = thinkWorkspace(this.files, { bash: bashExecutor(this.files) });
 */
export function thinkWorkspace(
  fs: WorkspaceFs,
  options: { bash?: CommandExecutor; timeoutMs?: number } = {},
): { readonly fs: ComputerFs; readonly runtime?: ComputerRuntime } {
  const { bash, timeoutMs } = options;
  return { fs: computerFs(fs), ...(bash && { runtime: computerRuntime(fs, bash, timeoutMs) }) };
}
