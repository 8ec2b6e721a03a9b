import { leavesOf } from "../../compose/mount/leaves.ts";
import { WorkspaceError } from "../../fs/errors.ts";
import { isWithin } from "../../fs/paths.ts";
import type { BatchOp, FileInfo, WorkspaceFs } from "../../fs/types.ts";
import type { Change, IsIgnored, Scan, Side, Signature } from "./side.ts";

interface Seen {
  info: FileInfo;
  signature: Signature;
}

const isExecutable = (mode: number) => (mode & 0o100) !== 0;

function withExecutable(mode: number, executable: boolean): number {
  if (isExecutable(mode) === executable) return mode;
  // Whoever may read it may run it.
  return executable ? mode | 0o100 | ((mode & 0o044) >> 2) : mode & ~0o111;
}

async function opFor({ path, signature, read }: Change, old: FileInfo | undefined): Promise<BatchOp> {
  if (signature === undefined)
    return { op: "rm", path, ifVersion: old?.type === "directory" ? undefined : old?.version };
  if (signature === "d") return { op: "mkdir", path, recursive: true };
  if (signature[0] === "l") return { op: "symlink", path, target: signature.slice(1) };
  const file = old?.type === "file" ? old : undefined;
  const mode = withExecutable(file?.mode ?? 0o644, signature[0] === "x");
  return { op: "write", path, content: await read(), mode, mimeType: file?.mimeType, ifVersion: file?.version ?? null };
}

/** A `WorkspaceFs` as one end of a sync. */
export class FsSide implements Side {
  /** The last scan. A file is hashed again only when its version has changed. */
  #seen = new Map<string, Seen>();

  constructor(private readonly fs: WorkspaceFs) {}

  async scan(isIgnored: IsIgnored): Promise<Scan> {
    const seen = new Map<string, Seen>();
    const ignored: string[] = [];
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

  /**
   * One commit, which fails whole if anything that it replaces has changed since the scan. A mount gets one for each of
   * its filesystems, and one that refuses does not hold up the others.
   */
  async apply(changes: Change[]): Promise<void> {
    const leaves = leavesOf(this.fs);
    const byLeaf = new Map<unknown, Change[]>();
    for (const change of changes) {
      const leaf = leaves.find(({ point }) => isWithin(change.path, point));
      const group = byLeaf.get(leaf) ?? [];
      group.push(change);
      byLeaf.set(leaf, group);
    }
    const failures: unknown[] = [];
    for (const group of byLeaf.values()) {
      await this.fs
        .batch(this.#ops(group), { message: "Sync with the sandbox" })
        .catch((error) => failures.push(error));
    }
    if (failures.length > 0) throw failures[0];
  }

  /** Each file is opened only when its op is asked for. */
  async *#ops(changes: Change[]): AsyncGenerator<BatchOp> {
    for (const change of changes) yield await opFor(change, this.#seen.get(change.path)?.info);
  }

  async #signatureOf(info: FileInfo): Promise<Signature> {
    if (info.type !== "file") return info.type === "directory" ? "d" : `l${info.target}`;
    const known = this.#seen.get(info.path);
    return known?.info.version === info.version
      ? known.signature
      : (isExecutable(info.mode) ? "x" : "f") + (await this.fs.checksum(info.path));
  }
}
