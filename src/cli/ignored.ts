import ignore, { type Ignore } from "ignore";
import { markedUtf16 } from "../fs/bytes.ts";
import { childPath, isWithin, rebase } from "../fs/paths.ts";
import type { WorkspaceFs } from "../fs/types.ts";

export const RULE_FILES = [".gitignore", ".workspaceignore"];

/** Git's rules: those of a deeper directory win, and those given on the command line win over all. */
export class IgnoreRules {
  readonly #byDirectory: [dir: string, rules: Ignore][] = [];
  readonly #given: Ignore;

  /** `local` holds the rule files; without it, only `patterns` apply. */
  constructor(
    private readonly local: WorkspaceFs | undefined,
    patterns: readonly string[],
  ) {
    this.#given = ignore({ ignorecase: false }).add(local ? [".git", ...patterns] : [...patterns]);
  }

  /** Whether the rule files of `fs` are the ones that apply. */
  areIn(fs: WorkspaceFs): boolean {
    return fs === this.local;
  }

  /** To be called for each directory before its entries are asked about. */
  async enter(dir: string): Promise<void> {
    for (const name of RULE_FILES) {
      const path = childPath(dir, name);
      const bytes = (await this.local?.fileExists(path)) && (await this.local?.readFileBytes(path));
      if (!bytes) continue;
      // PowerShell's `>` writes UTF-16.
      const text = new TextDecoder(markedUtf16(bytes) ?? "utf-8").decode(bytes);
      this.#byDirectory.push([dir, ignore({ ignorecase: false }).add(text)]);
    }
  }

  ignores(path: string, isDirectory: boolean): boolean {
    const verdicts = [...this.#byDirectory, ["/", this.#given] as const]
      .filter(([dir]) => path !== dir && isWithin(path, dir))
      .map(([dir, rules]) => {
        const name = rebase(path, dir, "/").slice(1) + (isDirectory ? "/" : "");
        return { rules, name, ...rules.test(name) };
      });
    if (verdicts.findLast(({ ignored, unignored }) => ignored || unignored)?.ignored) return true;
    // Rules that were overruled on a directory would go on ignoring all that is in it.
    for (const { rules, name, ignored } of verdicts) {
      if (ignored && isDirectory) rules.add([`!/${name.replace(/[\\*?[\]]/g, "\\$&")}`]);
    }
    return false;
  }
}
