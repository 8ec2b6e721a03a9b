import { NATIVE, type Offer } from "../../compose/foreign/native.ts";
import { fromShellGlob } from "../../compose/foreign/shell-glob.ts";
import { isWithin, normalizePath } from "../../fs/paths.ts";
import type {
  ChangeEvent,
  CopyOptions,
  FileInfo,
  GlobOptions,
  ListOptions,
  MkdirOptions,
  MoveOptions,
  WriteOptions,
} from "../../fs/types.ts";
import type { WorkspaceOptions as OwnOptions } from "../../options.ts";
import { Workspace as OwnWorkspace } from "../../workspace.ts";
import { copy, move } from "./transfer.ts";
import type { WorkspaceOptions } from "./types.ts";

type Host = ConstructorParameters<typeof OwnWorkspace>[0];
type Writing = string | WriteOptions;

const [TEXT, BINARY] = ["text/plain", "application/octet-stream"];

/**
 * Our `Workspace`, with the rules of `@cloudflare/shell` where a program could rely on them. Its views, snapshots and
 * forks keep our own rules.
 */
export class Workspace extends OwnWorkspace {
  /** The same files, under our own rules. */
  readonly #fs = super.view();
  readonly #onChange: OwnOptions["onChange"];

  constructor(options: WorkspaceOptions);
  constructor(host: Host, options?: OwnOptions);
  constructor(host: Host | WorkspaceOptions, options?: OwnOptions) {
    super(host as Host, options);
    const isPlain = [Object.prototype, null].includes(Object.getPrototypeOf(host));
    this.#onChange = (options ?? (isPlain ? (host as OwnOptions) : {})).onChange;
  }

  /** @internal */
  get [NATIVE](): Offer {
    return { fs: this.#fs, methods: Workspace.prototype };
  }

  override readDir(dir?: string, options?: ListOptions): Promise<FileInfo[]> {
    // As in SQL, a negative limit is no limit.
    const unlessNegative = (count?: number) => (count === null || Number(count) < 0 ? undefined : count);
    const page = { limit: unlessNegative(options?.limit), offset: unlessNegative(options?.offset) };
    return super.readDir(dir, { ...options, ...page });
  }

  override glob(pattern: string, options?: GlobOptions): Promise<FileInfo[]> {
    return super.glob(fromShellGlob(pattern), options);
  }

  override writeFile(path: string, text: string, options?: Writing): Promise<void> {
    return super.writeFile(path, text, options || TEXT);
  }

  override writeFileBytes(path: string, bytes: Uint8Array | ArrayBuffer, options?: Writing): Promise<void> {
    return super.writeFileBytes(path, bytes, options || BINARY);
  }

  override writeFileStream(path: string, stream: ReadableStream<Uint8Array>, options?: Writing): Promise<void> {
    return super.writeFileStream(path, stream, options || BINARY);
  }

  override async appendFile(
    path: string,
    content: string | Uint8Array | ArrayBuffer,
    options?: Writing,
  ): Promise<void> {
    if (typeof options === "object") return super.appendFile(path, content, options);
    // The type is for a new file. One that exists keeps its own.
    const mimeType = (await super.stat(path)) ? undefined : options || (typeof content === "string" ? TEXT : BINARY);
    return super.appendFile(path, content, mimeType);
  }

  override async mkdir(path: string, options?: MkdirOptions): Promise<void> {
    if (normalizePath(path) !== "/") await super.mkdir(path, options);
  }

  override cp(src: string, dest: string, options?: CopyOptions): Promise<void> {
    return this.#reportingEntries(dest, () => copy(this.#fs, src, dest, options));
  }

  override mv(src: string, dest: string, options?: MoveOptions): Promise<void> {
    return this.#reportingEntries(dest, () => move(this.#fs, src, dest, options));
  }

  /** Every path, the root included. */
  async _getAllPaths(): Promise<string[]> {
    return ["/", ...(await super.glob("/**")).map(({ path }) => path)];
  }

  _updateModifiedAt(path: string, mtime: Date): Promise<void> {
    return super.utimes(path, mtime);
  }

  /** A commit reports a new directory once, but `onChange` expects to hear of each entry in it. */
  async #reportingEntries(dest: string, transfer: () => Promise<void>): Promise<void> {
    const onChange = this.#onChange;
    if (!onChange) return transfer();
    const created: ChangeEvent[] = [];
    const stop = super.watch(
      (event) => event.type === "create" && event.entryType === "directory" && created.push(event),
    );
    await transfer().finally(stop);
    // The change is made, so nothing from here on may fail the call.
    const log = (error: unknown) => console.error("durable-workspace: a change listener failed:", error);
    const top = created.length > 0 && (await this.#fs.realpath(dest).catch(() => null));
    for (const { path: dir, rev } of created) {
      if (!top || !isWithin(dir, top)) continue;
      const entries = await this.#fs
        .view({ root: dir })
        .glob("/**")
        .catch(() => []);
      for (const { path, type: entryType } of entries) {
        (async () => onChange({ type: "create", path: dir + path, entryType, rev }))().catch(log);
      }
    }
  }
}
