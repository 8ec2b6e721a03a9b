export { type GitCommandOptions, gitCommand } from "./command.ts";
export { createGit } from "./create-git.ts";
export { type GitAuthOptions, type GitToolsOptions, gitTools, gitToolsFromFs } from "./tools.ts";
export type { Git, GitAuthor, GitLogEntry, GitStatusEntry } from "./types.ts";
