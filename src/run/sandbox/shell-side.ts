import { Buffer } from "node:buffer";
import { chunksOf, collectBytes, streamOf } from "../../fs/bytes.ts";
import { WorkspaceError } from "../../fs/errors.ts";
import { inParallel } from "../../fs/parallel.ts";
import { dirname, normalizePath } from "../../fs/paths.ts";
import { quoted } from "../quote.ts";
import type { Change, IsIgnored, Side, Signatures } from "./side.ts";

const COMMANDS_PER_SCRIPT = 100;

/** The part of a ComputeSDK `Sandbox` that is used. */
export interface ComputeSandbox {
  runCommand(
    command: string,
    options?: { timeout?: number },
  ): Promise<{ stdout: string; stderr: string; exitCode: number }>;
  readonly filesystem: { writeFile(path: string, content: string): Promise<void> };
}

/** A folder in a sandbox, reached by POSIX commands. A sandbox's own file calls carry only text, so bytes go as base64. */
export class ShellSide implements Side {
  constructor(
    private readonly sandbox: ComputeSandbox,
    private readonly dir: string,
    /** Names to skip while scanning, so that a large ignored folder is not hashed. */
    private readonly pruned: readonly string[],
  ) {}

  async scan(isIgnored: IsIgnored) {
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
    return streamOf([new Uint8Array(Buffer.from(await this.#run(`base64 ${quoted(`.${path}`)}`), "base64"))]);
  }

  async apply(changes: Change[]): Promise<void> {
    const staging = `/tmp/durable-workspace-${crypto.randomUUID()}`;
    for (let start = 0; start < changes.length; start += COMMANDS_PER_SCRIPT) {
      const group = changes.slice(start, start + COMMANDS_PER_SCRIPT);
      const commands: string[] = [];
      await this.#run(`mkdir -p ${staging}`);
      for (const [i, { path, signature, read }] of group.entries()) {
        const [target, staged] = [quoted(`.${path}`), `${staging}/${i}`];
        if (signature === undefined) commands.push(`rm -rf ${target}`);
        else if (signature === "d") commands.push(`mkdir -p ${target}`);
        else commands.push(`mkdir -p ${quoted(`.${dirname(path)}`)}`, `rm -f ${target}`);
        if (signature?.[0] === "l") commands.push(`ln -s -- ${quoted(signature.slice(1))} ${target}`);
        if (signature?.[0] !== "f" && signature?.[0] !== "x") continue;
        await this.sandbox.filesystem.writeFile(
          staged,
          Buffer.from(await collectBytes(chunksOf(await read()), path)).toString("base64"),
        );
        commands.push(`base64 -d ${staged} > ${target}`, `chmod ${signature[0] === "x" ? 755 : 644} ${target}`);
      }
      await this.#run([...commands, `rm -rf ${staging}`].join(" && "));
    }
  }

  async #run(command: string): Promise<string> {
    const dir = quoted(this.dir);
    const { stdout, stderr, exitCode } = await this.sandbox.runCommand(`mkdir -p ${dir} && cd ${dir} && ${command}`);
    // A scan that failed must never pass for files that are gone.
    if (exitCode !== 0)
      throw new WorkspaceError("EIO", "", {
        reason: `the sandbox could not be synced (${stderr.trim().slice(0, 300)})`,
      });
    return stdout;
  }
}
