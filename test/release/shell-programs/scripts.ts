// Scripts on memory, on a workspace and through a connector.
import { DynamicWorkerExecutor, resolveProvider } from "@cloudflare/codemode";
import {
  createMemoryStateBackend,
  createWorkspaceStateBackend,
  type InitialFiles,
  STATE_SYSTEM_PROMPT,
  STATE_TYPES,
  Workspace,
  type WorkspaceChangeEvent,
  type WorkspaceOptions,
} from "@cloudflare/shell";
import { gitTools } from "@cloudflare/shell/git";
import {
  type StateConnector,
  stateConnector,
  stateTools,
  stateToolsFromBackend,
  type ToolProvider,
} from "@cloudflare/shell/workers";

const SCRIPT = `async () => {
  await state.replaceInFiles("**.ts", "(dr)aft", "$1 final", { regex: true });
  await state.applyEditPlan({ plan: await state.planEdits({ instructions: [{ kind: "writeJson", path: "/out.json", value: [1] }] }) });
  return [await state.readFile({ path: "/src/app.ts" }), await state.readJson("/out.json"), await state.find("/missing")];
}`;

export async function run(ctx: DurableObjectState, env: { LOADER: WorkerLoader; FILES: R2Bucket }) {
  const events: WorkspaceChangeEvent[] = [];
  const options: WorkspaceOptions = {
    sql: ctx.storage.sql,
    r2: env.FILES,
    name: () => "agent",
    onChange: (event) => events.push(event),
  };
  const workspace = new Workspace(options);
  await workspace.writeFile("/src/app.ts", "a draft\n");
  const files: InitialFiles = { "/src/app.ts": async () => "a draft\n" };

  const executor = new DynamicWorkerExecutor({ loader: env.LOADER });
  const git: ToolProvider = gitTools(workspace, { auth: { username: "git", password: "unused" } });
  const results = [];
  for (const state of [stateTools(workspace), stateToolsFromBackend(createMemoryStateBackend({ files }))]) {
    const { result, error } = await executor.execute(SCRIPT, [state, git].map(resolveProvider));
    if (error) throw new Error(error);
    results.push(result);
  }
  const connector: StateConnector = stateConnector(ctx, createWorkspaceStateBackend(workspace));
  return {
    results,
    changes: events.map(({ type, path }) => `${type} ${path}`),
    listed: await connector.executeTool("readdir", { path: "/" }),
    isPromptWhole: STATE_SYSTEM_PROMPT.replace("{{types}}", STATE_TYPES).includes("declare const state"),
  };
}
