import { createHash } from "node:crypto";
import { retryingStale } from "../../formats/update-file.ts";
import { decodeUtf8, encodeUtf8 } from "../../fs/bytes.ts";
import { cancelUnread, chunksOf, collectBytes, streamOf } from "../../fs/streams.ts";
import { reconcile } from "./reconcile.ts";
import type { Change, IsIgnored, Scan, Side, Signatures } from "./side.ts";

/** What both sides held at the last sync. It lives in the sandbox, so it is lost exactly when the files are. */
const RECORD = "/.workspace-sync";
const ATTEMPTS = 10;
const TREE_CHANGED = ["ESTALE", "ENOENT", "ENOTEMPTY", "EEXIST", "EISDIR", "ENOTDIR"] as const;

export interface SyncResult {
  changed: string[];
  /** Changed on both sides, and left as they are. Sync them with `force` in the direction that should win. */
  conflicts: string[];
}

export interface SyncRequest {
  direction: "send" | "fetch";
  wants?(path: string): boolean;
  force?: boolean | undefined;
  /** The sync just before a command. Its base is trusted over the record, which the command may have replaced. */
  after?: Synced;
  /** Sends the workspace's side of just what the sandbox has changed since `after`. */
  undo?: boolean;
}

export interface Synced extends SyncResult {
  /** What the sides last agreed on. */
  base: Signatures;
  /** What the sandbox holds now. */
  inBox: Signatures;
}

function parseRecord(text: string): Signatures | undefined {
  try {
    return new Map(JSON.parse(text));
  } catch {
    // A command has overwritten it.
    return undefined;
  }
}

function put(signatures: Signatures, path: string, signature: string | undefined): void {
  if (signature === undefined) signatures.delete(path);
  else signatures.set(path, signature);
}

/** A file can change between the scan and its reading, so `signatures` is corrected to what really travelled. */
function hashedChange(source: Side, path: string, signatures: Signatures): Change {
  const signature = signatures.get(path);
  async function* hashed(content: ReadableStream<Uint8Array>) {
    const hash = createHash("sha256");
    for await (const chunk of chunksOf(content)) {
      hash.update(chunk);
      yield chunk;
    }
    signatures.set(path, signature?.[0] + hash.digest("hex"));
  }
  async function read() {
    const content = await source.read(path);
    return streamOf(hashed(content), () => cancelUnread(content));
  }
  return { path, signature, read };
}

/** The three-way sync of a workspace with its copy in a sandbox. Use it for one request at a time. */
export class Sync {
  constructor(
    private readonly home: Side,
    private readonly box: Side,
    private readonly isIgnored: IsIgnored,
  ) {}

  /** Starts again when either side changes under it. */
  run(request: SyncRequest): Promise<Synced> {
    return retryingStale(() => this.#attempt(request), ATTEMPTS, TREE_CHANGED);
  }

  async #attempt({ direction, wants = () => true, force = false, after, undo }: SyncRequest): Promise<Synced> {
    const { inBox, record, base } = await this.#scanBox(after);
    const inHome = await this.#scan(this.home);
    const isSending = direction === "send";
    const [source, target] = isSending ? [this.home, this.box] : [this.box, this.home];
    const [from, to] = isSending ? [inHome, inBox] : [inBox, inHome];
    const isTouched = (path: string) => inBox.signatures.get(path) !== after?.inBox.get(path);
    const { removals, writes, conflicts } = reconcile(
      undo ? to.signatures : base,
      from.signatures,
      to.signatures,
      to.ignored,
      {
        wants: (path) => wants(path) && (!undo || isTouched(path)),
        force,
      },
    );
    await target.apply([
      ...removals.map((path) => ({ path, signature: undefined, read: () => source.read(path) })),
      ...writes.map((path) => hashedChange(source, path, from.signatures)),
    ]);

    const changed = [...new Set([...removals, ...writes])];
    for (const path of changed) put(to.signatures, path, from.signatures.get(path));
    for (const path of new Set([...base.keys(), ...from.signatures.keys()])) {
      if (from.signatures.get(path) === to.signatures.get(path)) put(base, path, from.signatures.get(path));
    }
    const text = JSON.stringify([...base]);
    if (text !== record) await this.#save(text, true);
    return { changed, conflicts, base, inBox: inBox.signatures };
  }

  #scan(side: Side): Promise<Scan> {
    return side.scan((path, isDirectory) => path === RECORD || this.isIgnored(path, isDirectory));
  }

  /**
   * A record is in place before the scan that counts, and replacing it fails once it has gone. So a disk that is lost
   * during a sync never gets a record of files that it no longer has, which would make them look deleted.
   */
  async #scanBox(after: Synced | undefined): Promise<{ inBox: Scan; record: string; base: Signatures }> {
    const first = await this.#scan(this.box);
    const isThere = first.ignored.includes(RECORD);
    const record = isThere ? decodeUtf8(await collectBytes(chunksOf(await this.box.read(RECORD)), RECORD)) : "";
    const recorded = parseRecord(record);
    // An empty record is only a placeholder, and says nothing about what is missing.
    if (recorded?.size) return { inBox: first, record, base: new Map(after?.base ?? recorded) };
    if (!recorded) await this.#save("[]", isThere);
    const mayBeOutdated = !recorded && first.signatures.size > 0;
    const inBox = mayBeOutdated ? await this.#scan(this.box) : first;
    // Without a record, what is missing from the sandbox was lost rather than deleted.
    const kept = [...(after?.base ?? [])].filter(([path]) => inBox.signatures.has(path));
    return { inBox, record: "[]", base: new Map(kept) };
  }

  #save(text: string, replaces: boolean): Promise<void> {
    const write = { path: RECORD, signature: "f", read: async () => streamOf([encodeUtf8(text)]) };
    return this.box.apply(replaces ? [{ ...write, signature: undefined }, write] : [write]);
  }
}
