export type { CodeExecutor, ExecOptions, ExecResult } from "../executor.ts";
export { type IsolateOptions, isolateExecutor } from "./isolate-executor.ts";
export { STATE_SYSTEM_PROMPT, STATE_TYPES, stateConnector, stateTools } from "./state-tools.ts";
