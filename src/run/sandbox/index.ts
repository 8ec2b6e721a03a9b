import { invalid, toWorkspaceError, WorkspaceError } from "../../fs/errors.ts";
import { LIMITS } from "../../fs/limits.ts";
import { isWithin, normalizePath } from "../../fs/paths.ts";
import type { WorkspaceFs } from "../../fs/types.ts";
import { IgnoreRules } from "../../search/ignore-rules.ts";
import type { CommandExecutor, ExecOptions, ExecResult } from "../executor.ts";
import { notify } from "../output.ts";
import { type ComputeSandbox, computeExecutor } from "./compute-sandbox.ts";
import { FsSide } from "./fs-side.ts";
import { type InstallOptions, installCommand } from "./packages.ts";
import { ShellSide } from "./shell-side.ts";
import { Sync, type SyncRequest, type SyncResult } from "./sync.ts";

export type { InstallOptions, SyncResult };

export interface SandboxOptions {
  /** As in `.gitignore`; `node_modules` and `.git` if not given. These are never synced, either way. */
  ignore?: readonly string[];
  /** The folder in a ComputeSDK sandbox; `/tmp/workspace` if not given. */
  dir?: string;
}

export interface SandboxExecutor {
  /** Syncs to the sandbox, runs, and brings back what changed in one commit. */
  executeCommand(command: string, options?: ExecOptions): Promise<ExecResult & SyncResult>;
  /** Runs a package manager as `executeCommand` would, but throws `EIO` if it fails. */
  installPackage(name: string, options?: InstallOptions): Promise<ExecResult & SyncResult>;
  syncToExecutor(paths?: readonly string[], options?: { force?: boolean }): Promise<SyncResult>;
  syncFromExecutor(paths?: readonly string[], options?: { force?: boolean }): Promise<SyncResult>;
}

/** The caller must not take a failed sync for a command that never ran. */
function notBroughtBack(cause: unknown, { exitCode }: ExecResult): WorkspaceError {
  const { code, path, reason } = toWorkspaceError(cause, "");
  return new WorkspaceError(code, path, {
    reason: `the command ended with ${exitCode}, but its changes could not all be brought back (${reason})`,
    hint: "They are still in the sandbox. Remove the cause, or that file with another command, and they will follow.",
    cause,
  });
}

function within(paths: readonly string[]): (path: string) => boolean {
  if (!Array.isArray(paths)) throw invalid("paths must be an array");
  const tops = paths.map(normalizePath);
  return (path) => tops.some((top) => isWithin(path, top));
}

/** Runs commands that need real programs in a ComputeSDK sandbox, or on `localExecutor`, against a synced copy of `fs`. */
export function sandboxExecutor(
  fs: WorkspaceFs,
  sandbox: ComputeSandbox | (CommandExecutor & { fs: WorkspaceFs }),
  options: SandboxOptions = {},
): SandboxExecutor {
  if (typeof sandbox !== "object" || !sandbox || !("runCommand" in sandbox || "fs" in sandbox))
    throw invalid("sandbox must be a ComputeSDK sandbox or a localExecutor");
  const { ignore: patterns = ["node_modules", ".git"] } = options;
  const dir = normalizePath(options.dir ?? "/tmp/workspace");
  const rules = IgnoreRules.of(patterns);
  const isIgnored = (path: string, isDirectory: boolean) => rules.ignores(path, isDirectory);
  const pruned = patterns.some((pattern) => pattern.startsWith("!"))
    ? []
    : patterns.filter((pattern) => /^[\w.-]+$/.test(pattern));
  const isCompute = "runCommand" in sandbox;
  const box = isCompute ? new ShellSide(sandbox, dir, pruned) : new FsSide(sandbox.fs);
  const sync = new Sync(new FsSide(fs), box, isIgnored);
  const executor = isCompute ? computeExecutor(fs, sandbox, dir) : sandbox;
  let queue: Promise<unknown> = Promise.resolve();

  /** One thing at a time, since each starts from what the last one left. */
  function inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = queue.then(work);
    queue = result.catch(() => {});
    return result;
  }

  async function syncPaths(direction: SyncRequest["direction"], paths: readonly string[], force?: boolean) {
    const { changed, conflicts } = await sync.run({ direction, wants: within(paths), force });
    return { changed, conflicts };
  }

  async function executeCommand(command: string, how?: ExecOptions): Promise<ExecResult & SyncResult> {
    const sent = await sync.run({ direction: "send" });
    const result = await executor.executeCommand(command, how);
    if (result.timedOut || how?.signal?.aborted) {
      // It may have left files half-written, which the next sync would take for changes.
      const isInConflict = within(sent.conflicts);
      await sync.run({ direction: "send", after: sent, undo: true, wants: (path) => !isInConflict(path) });
      return { ...result, changed: [], conflicts: sent.conflicts };
    }
    const { changed, conflicts } = await sync
      .run({ direction: "fetch", after: sent })
      .catch((error) => Promise.reject(notBroughtBack(error, result)));
    const note =
      conflicts.length > 0 ? `Changed on both sides, and not synced: ${conflicts.slice(0, 20).join(", ")}\n` : "";
    if (note) notify(how?.onOutput, { stream: "stderr", text: note });
    return { ...result, changed, conflicts, stderr: result.stderr + note };
  }

  async function installPackage(name: string, how: InstallOptions = {}): Promise<ExecResult & SyncResult> {
    const command = installCommand(name, how);
    const timeoutMs = how.timeoutMs ?? LIMITS.execMsAtMost;
    const result = await inTurn(() => executeCommand(command, { ...how, timeoutMs }));
    if (result.exitCode === 0) return result;
    const ending = result.timedOut ? "timed out" : `ended with ${result.exitCode}`;
    const said = (result.stderr.trim() || result.stdout.trim()).slice(-1000);
    throw new WorkspaceError("EIO", "", { reason: `${command} ${ending}${said && `: ${said}`}`, cause: result });
  }

  return {
    installPackage,
    syncToExecutor: (paths = ["/"], how) => inTurn(() => syncPaths("send", paths, how?.force)),
    syncFromExecutor: (paths = ["/"], how) => inTurn(() => syncPaths("fetch", paths, how?.force)),
    executeCommand: (command, how) => inTurn(() => executeCommand(command, how)),
  };
}
