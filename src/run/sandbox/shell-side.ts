import { dirname, normalizePath } from "../../fs/paths.ts";
import { chunksOf, collectBytes, streamOf } from "../../fs/streams.ts";
import { inParallel } from "../../platform/parallel.ts";
import { quoted } from "../quote.ts";
import { type ComputeSandbox, download, outputOf, temporaryPath, upload } from "./compute-sandbox.ts";
import type { Change, IsIgnored, Scan, Side, Signatures } from "./side.ts";

const COMMANDS_PER_SCRIPT = 100;

/** A folder in a sandbox, reached by POSIX commands. */
export class ShellSide implements Side {
  constructor(
    private readonly sandbox: ComputeSandbox,
    private readonly dir: string,
    /** Names to skip while scanning, so that a large ignored folder is not hashed. */
    private readonly pruned: readonly string[],
  ) {}

  async scan(isIgnored: IsIgnored): Promise<Scan> {
    const named = this.pruned.map((name) => `-name ${quoted(name)}`).join(" -o ");
    const find = (rest: string) => this.#run(`find . ${named && `\\( ${named} \\) -prune -o`} ${rest}`);
    const paths = (output: string) => output.split("\0").filter(Boolean).map(normalizePath);
    const [dirs, others, executables, files, hashes, pruned] = await Promise.all([
      find("-type d -print0").then(paths),
      // Not every `find` has `-type l`.
      find("! -type d ! -type f -print0").then(paths),
      find("-type f -perm -100 -print0").then(paths),
      find("-type f -print0").then(paths),
      find("-type f -exec sha256sum {} +"),
      named ? this.#run(`find . \\( ${named} \\) -prune -print0`).then(paths) : paths(""),
    ]);
    const all: Signatures = new Map(dirs.filter((path) => path !== "/").map((path) => [path, "d"]));
    await inParallel(others, async (path) => {
      const name = quoted(`.${path}`);
      const target = (await this.#run(`if test -L ${name}; then readlink ${name}; fi`)).replace(/\n$/, "");
      // Pipes, sockets and devices have no place in a workspace.
      if (target === "") pruned.push(path);
      else all.set(path, `l${target}`);
    });
    const hashOf = new Map(
      [...hashes.matchAll(/^([\da-f]{64}) [ *](\.\/.*)$/gm)].map(([, hash, path = ""]) => [path.slice(1), hash]),
    );
    const isExecutable = new Set(executables);
    await inParallel(files, async (path) => {
      // `sha256sum` spells a name with a line break or a backslash in its own way.
      const hash = hashOf.get(path) ?? (await this.#run(`sha256sum < ${quoted(`.${path}`)}`)).slice(0, 64);
      all.set(path, (isExecutable.has(path) ? "x" : "f") + hash);
    });
    const ignored = new Set([...all.keys()].filter((path) => isIgnored(path, all.get(path) === "d")));
    return { signatures: new Map([...all].filter(([path]) => !ignored.has(path))), ignored: [...ignored, ...pruned] };
  }

  async read(path: string): Promise<ReadableStream<Uint8Array>> {
    return streamOf([await download(this.sandbox, this.dir, `.${path}`)]);
  }

  async apply(changes: Change[]): Promise<void> {
    const staging = temporaryPath();
    for (let start = 0; start < changes.length; start += COMMANDS_PER_SCRIPT) {
      await this.#run(`mkdir -p ${staging}`);
      try {
        const commands: string[] = [];
        for (const [i, change] of changes.slice(start, start + COMMANDS_PER_SCRIPT).entries()) {
          commands.push(...(await this.#stage(change, `${staging}/${i}`)));
        }
        await this.#run([...commands, `rm -rf ${staging}`].join(" && "));
      } catch (error) {
        await this.#run(`rm -rf ${staging}`).catch(() => {});
        throw error;
      }
    }
  }

  /** Uploads any content to `staged`, and gives the commands that make the change. */
  async #stage({ path, signature, read }: Change, staged: string): Promise<string[]> {
    const target = quoted(`.${path}`);
    if (signature === undefined) {
      return [`if test -d ${target} && ! test -L ${target}; then rmdir ${target}; else rm ${target}; fi`];
    }
    if (signature === "d") return [`mkdir -p ${target}`];
    const makeRoom = [`mkdir -p ${quoted(`.${dirname(path)}`)}`, `rm -f ${target}`];
    if (signature[0] === "l") return [...makeRoom, `ln -s -- ${quoted(signature.slice(1))} ${target}`];
    const bytes = await collectBytes(chunksOf(await read()), path);
    const print = await upload(this.sandbox, staged, bytes);
    return [...makeRoom, `${print} > ${target}`, `chmod ${signature[0] === "x" ? 755 : 644} ${target}`];
  }

  #run(command: string): Promise<string> {
    return outputOf(this.sandbox, this.dir, command);
  }
}
