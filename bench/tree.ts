import assert from "node:assert/strict";
import type { Shape } from "./job.ts";
import type { Subject } from "./subjects/subject.ts";

export const FILE_BYTES = 4096;
export const FILES_PER_DIRECTORY = 50;
/** On one line of one file in a hundred. Its first letter is common, as that of a real query is. */
export const NEEDLE = "reconcileLedger";

const BODY = Array.from(
  { length: 100 },
  (_, line) => `export const value${line} = await resolve(request.params, ${line * 7919});\n`,
).join("");

export const range = (length: number) => Array.from({ length }, (_, index) => index);

/** The same order for the same seed, so every subject gets the same work. */
export function shuffled<Item>(items: readonly Item[], seed: number): Item[] {
  let state = 1_000_003 * (seed + 1);
  const keyed = items.map((item) => {
    state = (state * 48_271) % 2_147_483_647;
    return { item, key: state };
  });
  return keyed.sort((a, b) => a.key - b.key).map(({ item }) => item);
}

export const scattered = (length: number, seed: number) => shuffled(range(length), seed);

/** A tree of source files, and the model of what a subject should hold for it. Files are known by number. */
export class Tree {
  readonly files: number;
  readonly perDirectory: number;
  root: string;
  readonly #revisions = new Map<number, number>();
  readonly #salt: string;

  /** No two files or revisions are equal, given another `salt` for each tree: nothing can be deduplicated. */
  constructor(root: string, { files, perDirectory }: Shape, salt: string) {
    this.root = root;
    this.files = files;
    this.perDirectory = perDirectory;
    this.#salt = salt;
  }

  get directories(): number {
    return Math.ceil(this.files / this.perDirectory);
  }

  directory(index: number): string {
    return `${this.root}/package${index >> 3}/src/module${index & 7}`;
  }

  name(file: number): string {
    return `file${file}${file % 10 === 0 ? ".md" : ".ts"}`;
  }

  path(file: number): string {
    return `${this.directory(Math.floor(file / this.perDirectory))}/${this.name(file)}`;
  }

  hasNeedle(file: number): boolean {
    return file % 100 === 7;
  }

  text(file: number): string {
    const head = `// ${this.#salt}, file ${file}, revision ${this.#revisions.get(file) ?? 0}\n`;
    const tail = this.hasNeedle(file) ? `\n${NEEDLE}(LEDGER); // ${file % 200 < 100 ? "TODO" : "FIXME"}\n` : "\n";
    return [head, BODY.slice(0, FILE_BYTES - head.length - tail.length), tail].join("");
  }

  /** Gives the file new text, in the model only. */
  revise(file: number): string {
    this.#revisions.set(file, (this.#revisions.get(file) ?? 0) + 1);
    return this.text(file);
  }

  async makeDirectories(fs: Subject): Promise<void> {
    for (const index of range(this.directories)) await fs.mkdir(this.directory(index));
  }

  async write(fs: Subject): Promise<void> {
    await this.makeDirectories(fs);
    for (const file of scattered(this.files, 0)) await fs.write(this.path(file), this.text(file));
  }

  /** Reads the files back from below `root`. */
  async verify(fs: Subject, files = range(this.files), root = this.root): Promise<void> {
    for (const file of files) {
      const path = root + this.path(file).slice(this.root.length);
      assert.ok((await fs.read(path)) === this.text(file), `wrong content in ${path}`);
    }
  }
}
