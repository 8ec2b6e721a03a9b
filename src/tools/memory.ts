import { createHash } from "node:crypto";
import type { KeyValueStore } from "../fs/capabilities.ts";
import { WorkspaceError } from "../fs/errors.ts";
import { unlessFull } from "../fs/state-keys.ts";
import type { FileInfo, WorkspaceFs } from "../fs/types.ts";
import { noteSession, seenKeys, seenPrefix } from "../spaces/sessions.ts";

export interface ToolSession {
  store: KeyValueStore;
  id: string;
}

export const READ_AGAIN = "Read the file again, then make your change on top of what it now says.";

/**
 * A session remembers up to 4,096 files: 64 for each character that a key's hash can start with. So making room reads
 * one such group, and needs no list or count of the whole session.
 */
const FILES_PER_GROUP = 64;

/** A record that is older than the bound holds just the version. */
type Seen = { version: string; at: number } | string;

/** The version of each file as the model last knew it. */
export class Memory {
  /** Without a session, or while its store is full. */
  readonly #seen = new Map<string, string>();
  readonly #writtenAt = new Map<string, number>();
  #moments = 0;

  constructor(
    private readonly fs: WorkspaceFs,
    private readonly session: ToolSession | undefined,
  ) {}

  now(): number {
    return ++this.#moments;
  }

  async saw(path: string, version: string | undefined): Promise<void> {
    const key = await this.#keyOf(path);
    const known = await this.#get(key);
    if (version === undefined || known === version) return;
    this.#seen.set(key, version);
    if (!this.session) return;
    if (known === null) await this.#makeRoom(this.session, key);
    await noteSession(this.fs, this.session);
    await this.session.store
      .set(key, { version, at: Date.now() } satisfies Seen)
      .then(() => this.#seen.delete(key), unlessFull);
  }

  /** After the model's own change. If the file held something it had not seen, it still has not seen that. */
  async wrote(path: string, before: FileInfo | null, version: string | undefined): Promise<void> {
    const key = await this.#keyOf(path);
    this.#writtenAt.set(key, this.now());
    if (!before || (await this.#get(key)) === before.version) await this.saw(path, version);
  }

  /** `ESTALE` if the file has changed since the model read it, or since it made the call that was `issued`. */
  async assertCurrent(file: FileInfo | null, issued: number): Promise<void> {
    if (file?.type !== "file") return;
    const key = await this.#keyOf(file.path);
    const isRaced = (this.#writtenAt.get(key) ?? 0) > issued;
    if (!isRaced && [null, file.version].includes(await this.#get(key))) return;
    const reason = isRaced ? "another call of yours has just changed it" : "changed since you read it";
    throw new WorkspaceError("ESTALE", file.path, { reason, hint: READ_AGAIN });
  }

  async #get(key: string): Promise<string | null> {
    const seen = this.#seen.get(key) ?? (await this.session?.store.get<Seen>(key)) ?? null;
    return typeof seen === "string" ? seen : (seen?.version ?? null);
  }

  /** Forgets the file of the key's group that was noted longest ago. To the tools, it is then a file never read. */
  async #makeRoom({ store, id }: ToolSession, key: string): Promise<void> {
    const group: { key: string; at: number }[] = [];
    for await (const other of seenKeys(store, id, key.charAt(seenPrefix(id).length))) group.push({ key: other, at: 0 });
    if (group.length < FILES_PER_GROUP) return;
    for (const record of group) {
      const seen = await store.get<Seen>(record.key);
      if (typeof seen !== "string") record.at = seen?.at ?? 0;
    }
    for (const record of group.sort((a, b) => b.at - a.at).slice(FILES_PER_GROUP - 1)) await store.delete(record.key);
  }

  /** Hashed, because a path may be longer than a key. */
  async #keyOf(path: string): Promise<string> {
    const hash = createHash("sha256").update(await this.fs.realpath(path));
    return seenPrefix(this.session?.id ?? "") + hash.digest("base64url");
  }
}
