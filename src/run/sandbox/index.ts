import ignore from "ignore";
import { retryingStale } from "../../formats/update-file.ts";
import { chunksOf, collectBytes, decodeUtf8, encodeUtf8, streamOf } from "../../fs/bytes.ts";
import { invalid } from "../../fs/errors.ts";
import { isWithin, normalizePath, rebase } from "../../fs/paths.ts";
import type { WorkspaceFs } from "../../fs/types.ts";
import { type CommandExecutor, type ExecOptions, type ExecResult, supervise } from "../executor.ts";
import { quoted } from "../quote.ts";
import { merge } from "./merge.ts";
import { type ComputeSandbox, ShellSide } from "./shell-side.ts";
import { FsSide, type Side, type Signatures } from "./side.ts";

/** What both sides held at the last sync. It lives in the sandbox, so it is lost exactly when the files are. */
const RECORD = "/.workspace-sync";

export interface SandboxOptions {
  /** As in `.gitignore`; `node_modules` and `.git` if not given. These are never synced, either way. */
  ignore?: readonly string[];
  /** The folder in a ComputeSDK sandbox; `/tmp/workspace` if not given. */
  dir?: string;
}

export interface SyncResult {
  changed: string[];
  /** Changed on both sides, and left as they are. Sync them with `force` in the direction that should win. */
  conflicts: string[];
}

export interface SandboxExecutor {
  /** Syncs to the sandbox, runs, and brings back what changed in one commit. */
  executeCommand(command: string, options?: ExecOptions): Promise<ExecResult & SyncResult>;
  syncToExecutor(paths?: readonly string[], options?: { force?: boolean }): Promise<SyncResult>;
  syncFromExecutor(paths?: readonly string[], options?: { force?: boolean }): Promise<SyncResult>;
}

function computeExecutor(fs: WorkspaceFs, sandbox: ComputeSandbox, dir: string): CommandExecutor {
  return {
    executeCommand: (command, options = {}) =>
      supervise(fs, "sandbox", options, async ({ output, timeoutMs }) => {
        const steps = [
          `cd ${quoted(rebase(normalizePath(options.cwd ?? "/"), "/", dir))}`,
          ...Object.entries(options.env ?? {}).map(([name, value]) => `export ${quoted(`${name}=${value}`)}`),
          `printf %s ${quoted(options.stdin ?? "")} | sh -c ${quoted(command)}`,
        ];
        const { stdout, stderr, exitCode } = await sandbox.runCommand(`(${steps.join(" && ")})`, {
          timeout: timeoutMs,
        });
        output.write("stderr", stderr);
        output.write("stdout", stdout);
        return { exitCode };
      }),
  };
}

async function readRecord(box: Side): Promise<Signatures | undefined> {
  const text = decodeUtf8(await collectBytes(chunksOf(await box.read(RECORD)), RECORD));
  try {
    return new Map(JSON.parse(text));
  } catch {
    // A command has overwritten it.
    return undefined;
  }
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
  if (!sandbox || !("runCommand" in sandbox || "fs" in sandbox))
    throw invalid("sandbox must be a ComputeSDK sandbox or a localExecutor");
  const { ignore: patterns = ["node_modules", ".git"] } = options;
  const dir = normalizePath(options.dir ?? "/tmp/workspace");
  const rules = ignore({ ignorecase: false, allowRelativePaths: true }).add([...patterns]);
  const isIgnored = (path: string, isDirectory: boolean) =>
    path === RECORD || rules.ignores(path.slice(1) + (isDirectory ? "/" : ""));
  const pruned = patterns.some((pattern) => pattern.startsWith("!"))
    ? []
    : patterns.filter((pattern) => /^[\w.-]+$/.test(pattern));
  const isCompute = "runCommand" in sandbox;
  const [home, box] = [new FsSide(fs), isCompute ? new ShellSide(sandbox, dir, pruned) : new FsSide(sandbox.fs)];
  const executor = isCompute ? computeExecutor(fs, sandbox, dir) : sandbox;
  let remembered: Signatures = new Map();
  let queue: Promise<unknown> = Promise.resolve();

  async function attempt(toBox: boolean, isChosen: (path: string) => boolean, force: boolean): Promise<SyncResult> {
    const [inHome, inBox] = await Promise.all([home.scan(isIgnored), box.scan(isIgnored)]);
    const recorded = inBox.ignored.includes(RECORD) ? await readRecord(box) : undefined;
    // Without the record, what is missing from the sandbox was lost rather than deleted.
    const base = new Map(recorded ?? [...remembered].filter(([path]) => inBox.signatures.has(path)));
    const [from, to, source, target] = toBox ? [inHome, inBox, home, box] : [inBox, inHome, box, home];
    const wants = (path: string) => isChosen(path) && (toBox || !!recorded || from.signatures.has(path));
    const { removals, writes, conflicts } = merge(base, from.signatures, to.signatures, to.ignored, { wants, force });
    const change = (path: string, signature?: string) => ({ path, signature, read: () => source.read(path) });
    await target.apply([
      ...removals.map((path) => change(path)),
      ...writes.map((path) => change(path, from.signatures.get(path))),
    ]);

    const changed = new Set([...removals, ...writes]);
    for (const path of new Set([...base.keys(), ...from.signatures.keys()])) {
      const signature = from.signatures.get(path);
      if (!changed.has(path) && signature !== to.signatures.get(path)) continue;
      if (signature === undefined) base.delete(path);
      else base.set(path, signature);
    }
    remembered = base;
    const text = JSON.stringify([...base]);
    const save = { path: RECORD, signature: "f", read: async () => streamOf([encodeUtf8(text)]) };
    if (!recorded || text !== JSON.stringify([...recorded]))
      await box.apply([...(inBox.ignored.includes(RECORD) ? [change(RECORD)] : []), save]);
    return { changed: [...changed], conflicts };
  }

  /** One thing at a time, since each starts from what the last one left. */
  function inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = queue.then(work);
    queue = result.catch(() => {});
    return result;
  }

  const sync = (toBox: boolean, isChosen = within(["/"]), force = false) =>
    retryingStale(() => attempt(toBox, isChosen, force));

  async function executeCommand(command: string, how?: ExecOptions): Promise<ExecResult & SyncResult> {
    const { conflicts } = await sync(true);
    const result = await executor.executeCommand(command, how);
    if (result.timedOut || how?.signal?.aborted) {
      // It may have left files half-written, which the next sync would take for changes.
      const isInConflict = within(conflicts);
      await sync(true, (path) => !isInConflict(path), true);
      return { ...result, changed: [], conflicts };
    }
    const synced = await sync(false);
    if (synced.conflicts.length === 0) return { ...result, ...synced };
    const note = `Changed on both sides, and not synced: ${synced.conflicts.slice(0, 20).join(", ")}\n`;
    return { ...result, ...synced, stderr: result.stderr + note };
  }

  return {
    syncToExecutor: (paths = ["/"], how) => inTurn(() => sync(true, within(paths), how?.force)),
    syncFromExecutor: (paths = ["/"], how) => inTurn(() => sync(false, within(paths), how?.force)),
    executeCommand: (command, how) => inTurn(() => executeCommand(command, how)),
  };
}
