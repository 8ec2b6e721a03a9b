import ignore, { type Ignore } from "ignore";
import { rebase } from "../fs/paths.ts";

interface RuleFile {
  readonly dir: string;
  readonly rules: Ignore;
}

/** Case matters, as it does to git, and a file may be named `...`. */
const emptyRules = () => ignore({ ignorecase: false, allowRelativePaths: true });

function nameIn({ dir }: RuleFile, path: string, isDirectory: boolean): string {
  return rebase(path, dir, "/").slice(1) + (isDirectory ? "/" : "");
}

/**
 * The `.gitignore` rules in force in one directory of a walk from the top down. Paths are normalised, with `/` as the
 * top. A rule file that is added later wins over an earlier one, and the overrides win over all.
 */
export class IgnoreRules {
  /** In order of precedence. The first holds the overrides. */
  private constructor(private readonly files: readonly RuleFile[]) {}

  static of(overrides: readonly string[] = []): IgnoreRules {
    return new IgnoreRules([{ dir: "/", rules: emptyRules().add([...overrides]) }]);
  }

  /** These rules, and those of a rule file in `dir`. */
  with(dir: string, text: string | null | undefined): IgnoreRules {
    return text ? new IgnoreRules(this.files.toSpliced(1, 0, { dir, rules: emptyRules().add(text) })) : this;
  }

  /** The rules inside a directory that is not ignored. A file that was overruled on it must not hide what it holds. */
  enter(dir: string): IgnoreRules {
    const admitting = (file: RuleFile) => {
      const name = nameIn(file, dir, true);
      if (!file.rules.ignores(name)) return file;
      const exception = `!/${name.replace(/[\\*?[]/g, "\\$&")}`;
      return { dir: file.dir, rules: emptyRules().add(file.rules).add(exception) };
    };
    return new IgnoreRules(this.files.map(admitting));
  }

  ignores(path: string, isDirectory: boolean): boolean {
    for (const file of this.files) {
      const { ignored, unignored } = file.rules.test(nameIn(file, path, isDirectory));
      if (ignored || unignored) return ignored;
    }
    return false;
  }
}
