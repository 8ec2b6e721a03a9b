export { type GitCommandOptions, gitCommand } from "./command.ts";
export { createGit } from "./create-git.ts";
export { type GitToolsOptions, gitTools } from "./tools.ts";
export type { Git, GitAuthor, GitLogEntry, GitStatusEntry } from "./types.ts";
