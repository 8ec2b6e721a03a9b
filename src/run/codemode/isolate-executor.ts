import { DynamicWorkerExecutor, resolveProvider, type ToolProvider } from "@cloudflare/codemode";
import { untilAborted } from "../../compose/guarded-fs.ts";
import { invalid, messageOf } from "../../fs/errors.ts";
import type { WorkspaceFs } from "../../fs/types.ts";
import { type CodeExecutor, type ExecOptions, type Run, supervise } from "../executor.ts";
import { callsFor, type StateOptions } from "./calls.ts";
import { queueFor } from "./isolate-queue.ts";
import { capped, STOP, wrapped } from "./script.ts";
import { functionsOf, stateTools } from "./state-tools.ts";

/** The executor's own timer only frees the isolate; ours, which comes first, decides the result. */
const GRACE_MS = 100;
/** Added to a script's time limit, this is when its place in the queue is taken to be abandoned. */
const ABANDONED_MS = 5000;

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

type Provider = ReturnType<typeof resolveProvider>;

/** A script that has been stopped may still be running, but can reach nothing. */
function untilStopped(provider: Provider, signal: AbortSignal): Provider {
  const guarded = Object.entries(provider.fns).map(([name, fn]) => [
    name,
    async (...args: unknown[]) => {
      signal.throwIfAborted();
      return fn(...args);
    },
  ]);
  return { ...provider, fns: Object.fromEntries(guarded) };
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

  async function run(code: string, options: ExecOptions, { output, timeoutMs, signal, setTimeLeft }: Run) {
    const functions = functionsOf(untilAborted(fs, signal), callsFor(settings), options.cwd);
    const globals = JSON.stringify({ env: options.env ?? {}, stdin: options.stdin ?? "" });
    const state = {
      name: "state",
      fns: Object.fromEntries(functions.map(({ name, execute }) => [name, execute])),
      prelude: `Object.assign(globalThis, ${globals});`,
    };
    const namespaces = [state, ...providers.map(resolveProvider)].map((each) => untilStopped(each, signal));
    const executor = new DynamicWorkerExecutor({
      loader: limited(loader, Math.max(1, timeoutMs), network === true),
      timeout: timeoutMs + GRACE_MS,
      globalOutbound: typeof network === "boolean" ? null : network,
    });
    const ended = Promise.withResolvers<void>();
    const stop = { name: STOP, fns: { wait: () => ended.promise.then(() => signal.throwIfAborted()) } };
    let hasStarted = false;
    signal.addEventListener("abort", () => {
      if (!hasStarted) output.write("stderr", "The script did not start: it was waiting for others to finish.\n");
      ended.resolve();
    });
    // The wait for a place and the run each get the whole time limit.
    const waitEndsAt = Date.now() + timeoutMs;
    const isolate = async () => {
      hasStarted = true;
      setTimeLeft(timeoutMs);
      try {
        return await executor.execute(wrapped(code), [...namespaces, stop]);
      } catch (error) {
        hasStarted = false;
        setTimeLeft(waitEndsAt - Date.now());
        throw error;
      }
    };
    // An error, or what was returned, matters more than the log, so it has the first claim on the room.
    let logs: string[] = [];
    try {
      const outcome = await queueFor(fs).run(isolate, timeoutMs + ABANDONED_MS, signal);
      logs = outcome.logs ?? [];
      if (outcome.error !== undefined) throw outcome.error;
      return { exitCode: 0, result: capped(outcome.result, output) };
    } catch (error) {
      if (!signal.aborted) output.write("stderr", `${messageOf(error)}\n`);
      return { exitCode: 1 };
    } finally {
      ended.resolve();
      for (const line of logs) output.write("stdout", `${line}\n`);
    }
  }

  return {
    types: [stateTools(fs, settings), ...providers].map((provider) => provider.types ?? "").join("\n"),
    async executeCode(code, options = {}) {
      if (typeof code !== "string") throw invalid("code must be a string");
      const timeoutMs = options.timeoutMs ?? settings.timeoutMs;
      return supervise(fs, "isolate", { ...options, timeoutMs }, (supervised) => {
        const running = run(code, options, supervised);
        // A script that is stopped hands over its log as it ends.
        supervised.afterStop(() => running);
        return running;
      });
    },
  };
}
