import { CodemodeConnector, type ConnectorTools, type ToolProvider } from "@cloudflare/codemode";
import { WorkspaceFileSystem } from "../../compose/foreign/adapter.ts";
import { isPlainFs } from "../../compose/foreign/native.ts";
import type { WorkspaceFsLike } from "../../compose/foreign/types.ts";
import { invalid, messageOf, WorkspaceError } from "../../fs/errors.ts";
import type { WorkspaceFs } from "../../fs/types.ts";
import { BackendOnFileSystem } from "./backend/backend.ts";
import { callStateMethod, STATE_METHODS } from "./backend/methods.ts";
import type { StateBackend, StateMethodName } from "./backend/types.ts";
import { argumentsOf, type Call, invoke } from "./call.ts";
import { callsFor, type StateOptions } from "./calls.ts";
import { declarationsOf, GUIDANCE, STATE_TYPES } from "./declarations.ts";
import { object } from "./schema.ts";

type Source = WorkspaceFs | WorkspaceFsLike | StateBackend;
type Run = (name: string, call: Call, args: unknown[]) => Promise<unknown>;

/** Only a message reaches the sandbox, so the hint goes into it. */
function withHint(error: unknown): never {
  throw error instanceof WorkspaceError && error.hint ? new Error(`${error.message}. ${error.hint}`) : error;
}

function functionsFrom(calls: Record<string, Call>, run: Run) {
  return Object.entries(calls).map(([name, call]) => ({
    name,
    call,
    execute: (...args: unknown[]) => run(name, call, args).catch(withHint),
  }));
}

export function functionsOf(fs: WorkspaceFs, calls: Record<string, Call>, cwd?: string) {
  return functionsFrom(calls, (name, call, args) => invoke(fs, name, call, args, cwd));
}

function onBackend(backend: StateBackend): Run {
  return (name, call, args) =>
    Object.hasOwn(STATE_METHODS, name)
      ? callStateMethod(backend, name as StateMethodName, argumentsOf(call, args))
      : // The snapshot calls use no filesystem.
        invoke(undefined as never, name, call, args);
}

/**
 * An RPC stub seems to have every method, so only a call shows whether it has `batch`. An empty one changes nothing.
 * `undefined` if it failed for some other reason: a guard may have refused it, or the object may be out of reach.
 */
async function lacksBatch(stub: WorkspaceFs): Promise<boolean | undefined> {
  try {
    await stub.batch([]);
    return false;
  } catch (error) {
    if (error instanceof TypeError) return true;
    return /^E[A-Z]+: /.test(messageOf(error)) ? false : undefined;
  }
}

/** What only a program for `@cloudflare/shell` would pass gets the rules of that package. */
function on(source: Source): Run {
  if (!source) throw invalid("expected a workspace or a state backend");
  const has = (method: string) => typeof Reflect.get(source, method) === "function";
  const standIn = () => onBackend(new BackendOnFileSystem(new WorkspaceFileSystem(source as WorkspaceFsLike)));
  if (!isPlainFs(source)) return has("readDir") ? standIn() : onBackend(source as StateBackend);
  const own: Run = (name, call, args) => invoke(source, name, call, args);
  if (!has("noSuchMethod")) return own;
  let isStandIn: boolean | undefined;
  return async (...args) => {
    isStandIn ??= await lacksBatch(source);
    return (isStandIn ? standIn() : own)(...args);
  };
}

function providerOf(run: Run, options?: StateOptions): ToolProvider {
  const calls = callsFor(options);
  const tools = functionsFrom(calls, run).map(({ name, call, execute }) => [
    name,
    { description: call.about, execute },
  ]);
  return {
    name: "state",
    tools: Object.fromEntries(tools),
    types: options?.snapshots ? declarationsOf(calls) : STATE_TYPES,
  };
}

/**
 * A codemode provider that gives scripts `state.*`.
 *
 * @example
 * const tool = createCodeTool({ tools: [stateTools(workspace)], executor: new DynamicWorkerExecutor({ loader }) });
 */
export function stateTools(fs: WorkspaceFs | WorkspaceFsLike, options?: StateOptions): ToolProvider {
  return providerOf(on(fs), options);
}

/** A provider of `state.*` that hands each call to `backend`. */
export function stateToolsFromBackend(backend: StateBackend): ToolProvider {
  return providerOf(onBackend(backend));
}

/**
 * After a pause, the runtime runs a script again from its start. A plan must then be the one that was approved, and a
 * test such as `exists` must go the same way. Other reads are made again, since a result over 1 MB cannot be logged.
 */
const LOGGED_READS = new Set([
  "planEdits",
  "exists",
  "stat",
  "lstat",
  "readlink",
  "realpath",
  "hashFile",
  "detectFile",
]);

/** What `stateConnector` makes, as a class to extend. */
export class StateConnector extends CodemodeConnector {
  readonly #run: Run;
  readonly #calls: Record<string, Call>;

  constructor(ctx: DurableObjectState | ExecutionContext, fs: Source, options?: StateOptions) {
    super(ctx, {});
    this.#run = on(fs);
    this.#calls = callsFor(options);
  }

  name(): string {
    return "state";
  }

  protected override instructions(): string {
    return GUIDANCE;
  }

  protected tools(): ConnectorTools {
    const tools = functionsFrom(this.#calls, this.#run).map(({ name, call, execute }) => [
      name,
      {
        description: call.about,
        inputSchema: object(call.params).json,
        replay: call.kind === "read" && !LOGGED_READS.has(name) ? "reexecute" : "log",
        execute: (args: unknown) => execute(args),
      },
    ]);
    return Object.fromEntries(tools);
  }

  override async getTypeScriptTypes(): Promise<string> {
    return declarationsOf(this.#calls, true);
  }
}

/** The same calls as a connector for `createCodemodeRuntime`. */
export function stateConnector(ctx: DurableObjectState | ExecutionContext, backend: StateBackend): StateConnector;
export function stateConnector(
  ctx: DurableObjectState | ExecutionContext,
  fs: WorkspaceFs | WorkspaceFsLike,
  options?: StateOptions,
): CodemodeConnector;
export function stateConnector(ctx: DurableObjectState | ExecutionContext, fs: Source, options?: StateOptions) {
  return new StateConnector(ctx, fs, options);
}
