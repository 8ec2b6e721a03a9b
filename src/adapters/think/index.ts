export { type ComputerCopy, copyFromComputer } from "./copy.ts";
export { thinkWorkspace } from "./workspace.ts";
