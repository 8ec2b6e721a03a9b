export { mastraFilesystem } from "./filesystem.ts";
export { mastraSandbox } from "./sandbox.ts";
