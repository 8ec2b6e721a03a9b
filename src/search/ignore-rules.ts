import ignore, { type Ignore } from "ignore";
import { childPath } from "../fs/paths.ts";
import { pathIn, type Repository } from "../run/git/repository.ts";

const emptyRules = () => ignore({ ignorecase: false, allowRelativePaths: true });

/**
 * The ignore rules in force in one directory. isomorphic-git's own test ignores case, so that `build/` would keep
 * `Build/` out of every commit, and it throws on a file named `...`.
 */
export class IgnoreRules {
  private constructor(
    private readonly repo: Repository,
    /** The deepest first, which is the order of their precedence. */
    private readonly files: readonly { prefix: string; rules: Ignore }[],
  ) {}

  static of(repo: Repository): Promise<IgnoreRules> {
    return new IgnoreRules(repo, []).#with("", pathIn(repo, ".git/info/exclude"));
  }

  /** These rules, and those of the `.gitignore` in `dir`. */
  within(dir: string): Promise<IgnoreRules> {
    return this.#with(dir && `${dir}/`, childPath(pathIn(this.repo, dir), ".gitignore"));
  }

  /** The rules below a directory that is not ignored, even though a file higher up may list it. */
  admitting(dir: string): IgnoreRules {
    const files = this.files.map(({ prefix, rules }) => {
      const name = dir.slice(prefix.length);
      if (!rules.ignores(`${name}/`)) return { prefix, rules };
      const exception = `!/${name.replace(/[\\*?[]/g, "\\$&")}/`;
      return { prefix, rules: emptyRules().add(rules).add(exception) };
    });
    return new IgnoreRules(this.repo, files);
  }

  /** A directory's path ends in a slash. */
  ignores(filepath: string): boolean {
    for (const { prefix, rules } of this.files) {
      const { ignored, unignored } = rules.test(filepath.slice(prefix.length));
      if (ignored || unignored) return ignored;
    }
    return false;
  }

  async #with(prefix: string, path: string): Promise<IgnoreRules> {
    const text = (await this.repo.fs.fileExists(path)) && (await this.repo.fs.readFile(path));
    if (!text) return this;
    const rules = emptyRules().add(text);
    return new IgnoreRules(this.repo, [{ prefix, rules }, ...this.files]);
  }
}
