export { type LocalExecutor, localExecutor } from "./local-executor.ts";
export { localFs } from "./local-fs.ts";
export { openWorkspace } from "./open-workspace.ts";
