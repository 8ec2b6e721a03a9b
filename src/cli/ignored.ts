import { markedUtf16 } from "../fs/bytes.ts";
import { childPath } from "../fs/paths.ts";
import type { WorkspaceFs } from "../fs/types.ts";
import { IgnoreRules } from "../search/ignore-rules.ts";

export const RULE_FILES = [".gitignore", ".workspaceignore"];

/** What a `push` or `pull` leaves out. */
export interface Ignored {
  /** The local folder, which holds the rule files. Without it, only `patterns` apply. */
  readonly folder: WorkspaceFs | undefined;
  /** From the command line. They win over every rule file. */
  readonly patterns: readonly string[];
}

/** The rules for the entries of `dir`, given those that let the walk enter it. */
export async function rulesIn({ folder, patterns }: Ignored, dir: string, above?: IgnoreRules): Promise<IgnoreRules> {
  let rules = above?.enter(dir) ?? IgnoreRules.of(folder ? [".git", ...patterns] : patterns);
  for (const name of RULE_FILES) {
    const path = childPath(dir, name);
    const bytes = (await folder?.fileExists(path)) && (await folder?.readFileBytes(path));
    // PowerShell's `>` writes UTF-16.
    if (bytes) rules = rules.with(dir, new TextDecoder(markedUtf16(bytes) ?? "utf-8").decode(bytes));
  }
  return rules;
}
