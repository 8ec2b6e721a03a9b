export type { ToolProvider } from "@cloudflare/codemode";
export type { CodeExecutor, ExecOptions, ExecResult } from "../executor.ts";
export { callStateMethod, objectArgsToPositional, STATE_METHODS, type StateMethodSpec } from "./backend/methods.ts";
export type { StateBackend } from "./backend/types.ts";
export { STATE_SYSTEM_PROMPT, STATE_TYPES } from "./declarations.ts";
export { type IsolateOptions, isolateExecutor } from "./isolate-executor.ts";
export { StateConnector, stateConnector, stateTools, stateToolsFromBackend } from "./state-tools.ts";
