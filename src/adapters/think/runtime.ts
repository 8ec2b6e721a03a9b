import type { ExecStreamEvent, ExecWorkspaceLike } from "@cloudflare/computer/tools/core";
import { invalid } from "../../fs/errors.ts";
import { LIMITS } from "../../fs/limits.ts";
import { resolvePath } from "../../fs/paths.ts";
import type { WorkspaceFs } from "../../fs/types.ts";
import type { CommandExecutor, ExecResult } from "../../run/executor.ts";
import { shortened } from "./long-output.ts";

export type ComputerRuntime = ExecWorkspaceLike["runtime"];

/** Where the tools tell the model that it works. */
const HOME = "/workspace";

const BACKEND = {
  id: "bash",
  protocol: "command",
  callable: false,
  description: `Bash, on the same files as the other tools. Commands start in ${HOME}.`,
} as const;

/** The root stands in where the directory cannot be made, as in a read-only view. */
async function homeOf(fs: WorkspaceFs): Promise<string> {
  if ((await fs.stat(HOME))?.type === "directory") return HOME;
  return fs.mkdir(HOME, { recursive: true }).then(
    () => HOME,
    () => "/",
  );
}

/** The tool shows the model neither flag. */
function noteOn({ stderr, timedOut, truncated }: ExecResult): string {
  const notes = [truncated && "[the output is too long: its end was dropped]", timedOut && "[timed out]"].filter(
    Boolean,
  );
  return notes.length === 0 ? "" : `${/[^\n]$/.test(stderr) ? "\n" : ""}${notes.join("\n")}\n`;
}

export function computerRuntime(fs: WorkspaceFs, bash: CommandExecutor, timeoutMs?: number): ComputerRuntime {
  return {
    backends: () => [BACKEND],
    async exec(command, { backend = BACKEND.id, cwd, env, input, output }) {
      if (backend !== BACKEND.id) throw invalid(`there is no backend "${backend}", only "${BACKEND.id}"`);
      if (input !== undefined) throw invalid("bash takes no structured input");
      const dir = resolvePath(cwd?.startsWith("/") ? "/" : await homeOf(fs), cwd);
      const killed = new AbortController();
      const events: ExecStreamEvent[] = [];
      let wake = () => {};
      const streamed = { stdout: 0, stderr: 0 };
      function emit(name: "stdout" | "stderr", value: string) {
        if (value !== "") events.push({ name, value });
        streamed[name] += value.length;
        wake();
      }

      async function run() {
        const result = await bash.executeCommand(command, {
          cwd: dir,
          env,
          timeoutMs,
          // The tool wants the end of the output, and an executor keeps the start.
          maxOutputBytes: LIMITS.outputBytesAtMost,
          signal: killed.signal,
          onOutput: ({ stream, text }) => emit(stream, text),
        });
        const whole = { stdout: result.stdout, stderr: result.stderr + noteOn(result) };
        // An application's own executor need not call `onOutput`.
        for (const name of ["stdout", "stderr"] as const) emit(name, whole[name].slice(streamed[name]));
        return { exitCode: result.exitCode, ...(await shortened(fs, whole, output)) };
      }

      const outcome = run();
      let isOver = false;
      const finish = () => {
        isOver = true;
        wake();
      };
      outcome.then(finish, finish);

      return {
        result: () => outcome,
        kill: async () => killed.abort(),
        async *[Symbol.asyncIterator]() {
          while (!isOver || events.length > 0) {
            if (events.length === 0) await new Promise<void>((resolve) => (wake = resolve));
            yield* events.splice(0);
          }
          const { exitCode, truncated } = await outcome;
          yield { name: "exit", code: exitCode, truncated };
        },
      };
    },
  };
}
