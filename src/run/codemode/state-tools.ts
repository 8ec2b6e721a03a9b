import { CodemodeConnector, type ConnectorTools, type ToolProvider } from "@cloudflare/codemode";
import { z } from "zod";
import { WorkspaceError } from "../../fs/errors.ts";
import type { WorkspaceFs } from "../../fs/types.ts";
import { type Call, invoke } from "./call.ts";
import { callsFor, type StateOptions } from "./calls.ts";
import { declarationsOf, jsonSchemaOf } from "./declarations.ts";

const GUIDANCE = `state is a filesystem that lasts between runs. Paths start at /, and every call is async.
To change part of a file use replaceInFile or updateJson, which keep its encoding and line endings. To change several
files together use replaceInFiles, or planEdits and then applyEditPlan. An error's message starts with a code such as ENOENT.`;

/** The declarations of `state`, for a model to read. */
export const STATE_TYPES: string = declarationsOf(callsFor());

/** A system prompt with `{{types}}` where `STATE_TYPES` goes. */
export const STATE_SYSTEM_PROMPT: string = `You can run JavaScript in a sandbox. Write one async arrow function, with no imports and no
TypeScript syntax, and return what you want to see.

${GUIDANCE}

{{types}}`;

/** Only a message reaches the sandbox, so the hint goes into it. */
export function functionsOf(fs: WorkspaceFs, calls: Record<string, Call>, cwd?: string) {
  const withHint = (error: unknown) =>
    Promise.reject(
      error instanceof WorkspaceError && error.hint ? new Error(`${error.message}. ${error.hint}`) : error,
    );
  return Object.entries(calls).map(([name, call]) => ({
    name,
    call,
    execute: (...args: unknown[]) => invoke(fs, name, call, args, cwd).catch(withHint),
  }));
}

/**
 * A codemode provider that gives scripts `state.*`.
 *
 * @example
 * const tool = createCodeTool({ tools: [stateTools(workspace)], executor: new DynamicWorkerExecutor({ loader }) });
 */
export function stateTools(fs: WorkspaceFs, options?: StateOptions): ToolProvider {
  const calls = callsFor(options);
  const tools = functionsOf(fs, calls).map(({ name, call, execute }) => [name, { description: call.about, execute }]);
  return {
    name: "state",
    tools: Object.fromEntries(tools),
    types: options?.snapshots ? declarationsOf(calls) : STATE_TYPES,
  };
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

class StateConnector extends CodemodeConnector {
  readonly #fs: WorkspaceFs;
  readonly #calls: Record<string, Call>;

  constructor(ctx: DurableObjectState | ExecutionContext, fs: WorkspaceFs, options: StateOptions | undefined) {
    super(ctx, {});
    this.#fs = fs;
    this.#calls = callsFor(options);
  }

  name(): string {
    return "state";
  }

  protected override instructions(): string {
    return GUIDANCE;
  }

  protected tools(): ConnectorTools {
    const tools = functionsOf(this.#fs, this.#calls).map(({ name, call, execute }) => [
      name,
      {
        description: call.about,
        inputSchema: jsonSchemaOf(z.object(call.params)),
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
export function stateConnector(
  ctx: DurableObjectState | ExecutionContext,
  fs: WorkspaceFs,
  options?: StateOptions,
): CodemodeConnector {
  return new StateConnector(ctx, fs, options);
}
