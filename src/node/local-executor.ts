import { type ChildProcess, spawn } from "node:child_process";
import { constants } from "node:os";
import { join, resolve } from "node:path";
import { WorkspaceError } from "../fs/errors.ts";
import type { WorkspaceFs } from "../fs/types.ts";
import { type CommandExecutor, supervise } from "../run/executor.ts";
import { localFs } from "./local-fs.ts";

/** The rest of this process's environment, with its secrets, is not passed on. */
const INHERITED = ["PATH", "HOME", "LANG", "LC_ALL", "TMPDIR", "TZ"];

/** How long output may still arrive after a command has ended. A daemon that it started may never close the pipes. */
const DRAIN_MS = 250;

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

/** Settles once the command has ended and its output is read. What it left running in its group is ended too. */
function exitCodeOf(child: ChildProcess): Promise<number> {
  return new Promise((settle, reject) => {
    let timer: ReturnType<typeof setTimeout> | undefined;
    const closePipes = () => {
      for (const pipe of child.stdio) pipe?.destroy();
    };
    child.on("error", reject);
    child.on("exit", () => {
      killGroup(child.pid);
      // A busy event loop runs timers first, so it gets one more turn to read what is waiting.
      timer = setTimeout(() => setImmediate(closePipes), DRAIN_MS);
    });
    child.on("close", (code, killedBy) => {
      if (timer) clearTimeout(timer);
      settle(code ?? 128 + (killedBy ? constants.signals[killedBy] : 0));
    });
  });
}

/**
 * Runs commands as real processes of `/bin/sh`, in `dir`. It isolates nothing: a command can do whatever this process
 * can. When a command ends or is stopped, so is its whole process group.
 */
export function localExecutor(dir: string): LocalExecutor {
  const fs = localFs(dir);
  const root = resolve(dir);
  const inherited = Object.fromEntries(Object.entries(process.env).filter(([name]) => INHERITED.includes(name)));
  return {
    fs,
    executeCommand: (command, options = {}) =>
      supervise(undefined, "local", options, async ({ output, signal }) => {
        const { cwd = "/", env, stdin = "" } = options;
        if ((await fs.stat(cwd))?.type !== "directory")
          throw new WorkspaceError("ENOENT", cwd, { reason: "no such directory" });
        const where = join(root, await fs.realpath(cwd));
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
        try {
          return { exitCode: await exitCodeOf(child) };
        } finally {
          signal.removeEventListener("abort", stop);
        }
      }),
  };
}
