import { DynamicWorkerExecutor, resolveProvider, type ToolProvider } from "@cloudflare/codemode";
import { invalid, messageOf } from "../../fs/errors.ts";
import { untilAborted } from "../../fs/guarded-fs.ts";
import type { WorkspaceFs } from "../../fs/types.ts";
import { type CodeExecutor, supervise } from "../executor.ts";
import type { Output } from "../output.ts";
import { callsFor, type StateOptions } from "./calls.ts";
import { functionsOf, stateTools } from "./state-tools.ts";

/** The executor's own timer only frees the isolate; ours, which comes first, decides the result. */
const GRACE_MS = 100;

export interface IsolateOptions extends StateOptions {
  /** A Worker Loader binding. */
  loader: WorkerLoader;
  /** For each script, unless the call gives its own; 30 s if not given. */
  timeoutMs?: number;
  /** `true` for the Worker's own network, or a `Fetcher` that gets every request. None if not given. */
  network?: boolean | Fetcher;
  /** More namespaces for scripts, such as `gitTools`. */
  providers?: readonly ToolProvider[];
}

/** A timer cannot stop a loop that never waits. Only the platform's CPU limit can. */
function limited(loader: WorkerLoader, cpuMs: number, inheritsNetwork: boolean): WorkerLoader {
  const adjust = (code: WorkerLoaderWorkerCode) => ({
    ...code,
    limits: { cpuMs },
    ...(inheritsNetwork && { globalOutbound: undefined }),
  });
  return {
    get: (name, code) => loader.get(name, async () => adjust(await code())),
    load: (code) => loader.load(adjust(code)),
  };
}

/** A result that does not fit becomes the start of its text. */
function capped(result: unknown, output: Output): unknown {
  const binary = (_: string, value: unknown) =>
    value instanceof Uint8Array ? value.join() : typeof value === "bigint" ? `${value}` : value;
  const whole = typeof result === "string" ? result : (JSON.stringify(result, binary) ?? "");
  const kept = output.take(whole);
  return kept === whole ? result : kept;
}

/**
 * Runs JavaScript in a fresh isolate, where `state` is `fs`, and `env` and `stdin` are those of the call.
 *
 * @example
 * const { result } = await isolateExecutor(workspace, { loader: env.LOADER }).executeCode("() => state.readdir('/')");
 */
export function isolateExecutor(fs: WorkspaceFs, settings: IsolateOptions): CodeExecutor {
  const { loader, network = false, providers = [] } = settings;
  if (!loader)
    throw invalid("loader must be a Worker Loader binding", "", "Add worker_loaders to the Wrangler configuration.");
  return {
    types: [stateTools(fs, settings), ...providers].map((provider) => provider.types ?? "").join("\n"),
    executeCode: (code, options = {}) =>
      supervise(
        fs,
        "isolate",
        { ...options, timeoutMs: options.timeoutMs ?? settings.timeoutMs },
        async ({ output, timeoutMs, signal }) => {
          const functions = functionsOf(untilAborted(fs, signal), callsFor(settings), options.cwd);
          const globals = JSON.stringify({ env: options.env ?? {}, stdin: options.stdin ?? "" });
          const state = {
            name: "state",
            fns: Object.fromEntries(functions.map(({ name, execute }) => [name, execute])),
            prelude: `Object.assign(globalThis, ${globals});`,
          };
          // A script that has been stopped may still be running, but can reach nothing.
          const untilStopped = ({ fns, ...provider }: ReturnType<typeof resolveProvider>) => ({
            ...provider,
            fns: Object.fromEntries(
              Object.entries(fns).map(([name, fn]) => [
                name,
                async (...args: unknown[]) => signal.throwIfAborted() ?? fn(...args),
              ]),
            ),
          });
          const executor = new DynamicWorkerExecutor({
            loader: limited(loader, Math.max(1, timeoutMs), network === true),
            timeout: timeoutMs + GRACE_MS,
            globalOutbound: typeof network === "boolean" ? null : network,
          });
          const {
            result,
            error,
            logs = [],
          } = await executor
            .execute(code, [state, ...providers.map(resolveProvider)].map(untilStopped))
            .catch((cause) => ({ result: undefined, error: messageOf(cause), logs: [] }));
          // An error, or what was returned, matters more than the log, so it has the first claim on the room.
          if (error !== undefined) output.write("stderr", `${error}\n`);
          const kept = capped(result, output);
          for (const line of logs) output.write("stdout", `${line}\n`);
          return { exitCode: error === undefined ? 0 : 1, result: kept };
        },
      ),
  };
}
