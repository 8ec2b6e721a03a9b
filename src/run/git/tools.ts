import type { FileSystem } from "../../compose/foreign/types.ts";
import { CALLS, optionsOf } from "./calls.ts";
import { gitWith } from "./create-git.ts";
import type { FileSource } from "./file-source.ts";
import { assertAccess } from "./transport.ts";
import type { Git, GitAccess } from "./types.ts";

export type GitAuthOptions = NonNullable<GitAccess["auth"]>;

export interface GitToolsOptions extends GitAccess {
  /** The repository that a call without `dir` means. */
  dir?: string;
}

const NAMES = Object.keys(CALLS) as (keyof Git)[];

function declarationOf(name: keyof Git): string {
  const fields = optionsOf(name).filter(([field]) => !/^(?:token|username|password)\?/.test(field));
  const optional = fields.every(([field]) => field.endsWith("?")) ? "?" : "";
  const shape = fields.map(([field, type]) => `${field}: ${type}`).join("; ");
  return `  /** ${CALLS[name].about} */\n  ${name}(options${optional}: { ${shape} }): Promise<${CALLS[name].result}>;\n`;
}

/** A codemode provider that gives scripts `git.*`. The credentials stay on the host, and go only to `hosts`. */
export function gitTools(fs: FileSource, options: GitToolsOptions = {}) {
  assertAccess(options);
  const git = gitWith(fs, options.dir ?? "/", options);
  const toolOf = (name: keyof Git) => ({
    description: CALLS[name].about,
    // Each call checks its own options.
    execute: (args: unknown): Promise<unknown> => git[name]((args ?? undefined) as never),
  });
  return {
    name: "git",
    tools: Object.fromEntries(NAMES.map((name) => [name, toolOf(name)])),
    types: `declare const git: {\n${NAMES.map(declarationOf).join("")}};`,
  };
}

/** `gitTools`, under the name that `@cloudflare/shell/git` has for it on a `FileSystem`. */
export function gitToolsFromFs(fs: FileSystem, options?: GitToolsOptions) {
  return gitTools(fs, options);
}
