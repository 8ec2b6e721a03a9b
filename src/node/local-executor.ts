import { spawn } from "node:child_process";
import { constants } from "node:os";
import { join } from "node:path";
import { WorkspaceError } from "../fs/errors.ts";
import type { WorkspaceFs } from "../fs/types.ts";
import { type CommandExecutor, supervise } from "../run/executor.ts";
import { localFs } from "./local-fs.ts";

/** The rest of this process's environment, with its secrets, is not passed on. */
const INHERITED = ["PATH", "HOME", "LANG", "LC_ALL", "TMPDIR", "TZ"];

export interface LocalExecutor extends CommandExecutor {
  /** The folder that commands run in. */
  readonly fs: WorkspaceFs;
}

function killGroup(pid: number | undefined): void {
  try {
    if (pid !== undefined) process.kill(-pid, "SIGKILL");
  } catch {
    // They have all ended already.
  }
}

/**
 * Runs commands as real processes of `/bin/sh`, in `dir`. It isolates nothing: a command can do whatever this process
 * can. When a command ends or is stopped, so is its whole process group.
 */
export function localExecutor(dir: string): LocalExecutor {
  const fs = localFs(dir);
  const inherited = Object.fromEntries(Object.entries(process.env).filter(([name]) => INHERITED.includes(name)));
  return {
    fs,
    executeCommand: (command, options = {}) =>
      supervise(undefined, "local", options, async ({ output, signal }) => {
        const { cwd = "/", env, stdin = "" } = options;
        if ((await fs.stat(cwd))?.type !== "directory")
          throw new WorkspaceError("ENOENT", cwd, { reason: "no such directory" });
        const where = join(dir, await fs.realpath(cwd));
        signal.throwIfAborted();
        const child = spawn("/bin/sh", ["-c", command], {
          cwd: where,
          env: { ...inherited, ...env } as NodeJS.ProcessEnv,
          detached: true,
        });
        const stop = () => killGroup(child.pid);
        signal.addEventListener("abort", stop);
        for (const stream of ["stdout", "stderr"] as const) {
          child[stream].setEncoding("utf8").on("data", (text: string) => output.write(stream, text));
        }
        // A command need not read its input.
        child.stdin.on("error", () => {}).end(stdin);
        return new Promise<{ exitCode: number }>((resolve, reject) => {
          child.on("error", reject).on("exit", stop);
          child.on("close", (code, killedBy) =>
            resolve({ exitCode: code ?? 128 + (killedBy ? constants.signals[killedBy] : 0) }),
          );
        }).finally(() => signal.removeEventListener("abort", stop));
      }),
  };
}
