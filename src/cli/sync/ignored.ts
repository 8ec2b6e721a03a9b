import { markedUtf16 } from "../../fs/bytes.ts";
import { hasCode } from "../../fs/errors.ts";
import { childPath, dirname } from "../../fs/paths.ts";
import type { WorkspaceFs } from "../../fs/types.ts";
import { SCRATCH_PATTERN } from "../../node/scratch.ts";
import { IgnoreRules } from "../../search/ignore-rules.ts";

export const RULE_FILES = [".gitignore", ".workspaceignore"];

/** A directory of the workspace may have a name that is too long for the disk. */
function isFile(folder: WorkspaceFs, path: string): Promise<boolean> {
  return folder.fileExists(path).catch((error) => (hasCode(error, "ENAMETOOLONG") ? false : Promise.reject(error)));
}

/** What a `push` or `pull` leaves out. */
export class Ignored {
  readonly #rules = new Map<string, Promise<IgnoreRules>>();

  constructor(
    /** The local folder, which holds the rule files. Without it, only `patterns` apply. */
    readonly folder: WorkspaceFs | undefined,
    /** From the command line. They win over every rule file. */
    private readonly patterns: readonly string[],
  ) {}

  /** The rules for the entries of a directory that is not itself ignored. Each rule file is read once. */
  rulesIn(dir: string): Promise<IgnoreRules> {
    const rules = this.#rules.get(dir) ?? this.#read(dir);
    this.#rules.set(dir, rules);
    return rules;
  }

  async entersDirectory(dir: string): Promise<boolean> {
    return !(await this.rulesIn(dirname(dir))).ignores(dir, true);
  }

  async #read(dir: string): Promise<IgnoreRules> {
    const { folder, patterns } = this;
    // A `get` or `pull` into a folder further down has its scratch folder there.
    let rules =
      dir === "/"
        ? IgnoreRules.of([SCRATCH_PATTERN, ...(folder ? [".git"] : []), ...patterns])
        : (await this.rulesIn(dirname(dir))).enter(dir);
    for (const name of RULE_FILES) {
      const path = childPath(dir, name);
      const bytes = folder && (await isFile(folder, path)) && (await folder.readFileBytes(path));
      // PowerShell's `>` writes UTF-16.
      if (bytes) rules = rules.with(dir, new TextDecoder(markedUtf16(bytes) ?? "utf-8").decode(bytes));
    }
    return rules;
  }
}
