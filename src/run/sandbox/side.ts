import { WorkspaceError } from "../../fs/errors.ts";
import type { BatchOp, FileInfo, WorkspaceFs } from "../../fs/types.ts";

/** All that counts in a sync, as text that is equal when two entries are: `d`, `l` and a target, or `f` or `x` and a hash. */
export type Signature = string;

export type Signatures = Map<string, Signature>;

export type IsIgnored = (path: string, isDirectory: boolean) => boolean;

/** Makes `path` what `signature` says, or removes it. Removals come first, deepest first. */
export interface Change {
  path: string;
  signature: Signature | undefined;
  read(): Promise<ReadableStream<Uint8Array>>;
}

/** One end of a sync. */
export interface Side {
  scan(isIgnored: IsIgnored): Promise<{ signatures: Signatures; ignored: string[] }>;
  read(path: string): Promise<ReadableStream<Uint8Array>>;
  /** Changes are made against the last scan. */
  apply(changes: Change[]): Promise<void>;
}

export class FsSide implements Side {
  /** The last scan. A file is hashed again only when its version has changed. */
  #seen = new Map<string, { info: FileInfo; signature: Signature }>();

  constructor(private readonly fs: WorkspaceFs) {}

  async scan(isIgnored: IsIgnored) {
    const [seen, ignored]: [Map<string, { info: FileInfo; signature: Signature }>, string[]] = [new Map(), []];
    for (let pending = ["/"], dir = pending.pop(); dir; dir = pending.pop()) {
      for (const info of await this.fs.readDir(dir)) {
        const isHidden = info.type === "symlink" && info.target === undefined;
        if (isHidden || isIgnored(info.path, info.type === "directory")) ignored.push(info.path);
        else {
          if (info.type === "directory") pending.push(info.path);
          seen.set(info.path, { info, signature: await this.#signatureOf(info) });
        }
      }
    }
    this.#seen = seen;
    return { signatures: new Map([...seen].map(([path, { signature }]) => [path, signature])), ignored };
  }

  async read(path: string): Promise<ReadableStream<Uint8Array>> {
    return (await this.fs.readFileStream(path)) ?? Promise.reject(new WorkspaceError("ENOENT", path));
  }

  /** One commit, which fails whole if anything that it replaces has changed since the scan. */
  async apply(changes: Change[]): Promise<void> {
    const seen = this.#seen;
    async function* ops(): AsyncGenerator<BatchOp> {
      for (const { path, signature, read } of changes) {
        const old = seen.get(path)?.info;
        if (signature === undefined)
          yield { op: "rm", path, ifVersion: old?.type === "directory" ? undefined : old?.version };
        else if (signature === "d") yield { op: "mkdir", path, recursive: true };
        else if (signature[0] === "l") yield { op: "symlink", path, target: signature.slice(1) };
        else {
          const file = old?.type === "file" ? old : undefined;
          const mode = ((file?.mode ?? 0o644) & ~0o111) | (signature[0] === "x" ? 0o111 : 0);
          yield { op: "write", path, content: await read(), mode, ifVersion: file?.version ?? null };
        }
      }
    }
    if (changes.length > 0) await this.fs.batch(ops(), { message: "Sync with the sandbox" });
  }

  async #signatureOf(info: FileInfo): Promise<Signature> {
    if (info.type !== "file") return info.type === "directory" ? "d" : `l${info.target}`;
    const known = this.#seen.get(info.path);
    return known?.info.version === info.version
      ? known.signature
      : (info.mode & 0o100 ? "x" : "f") + (await this.fs.checksum(info.path));
  }
}
