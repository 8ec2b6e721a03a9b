import { createHash } from "node:crypto";
import type { KeyValueStore } from "../fs/capabilities.ts";
import { WorkspaceError } from "../fs/errors.ts";
import type { FileInfo, WorkspaceFs } from "../fs/types.ts";

export interface ToolSession {
  store: KeyValueStore;
  id: string;
}

export const READ_AGAIN = "Read the file again, then make your change on top of what it now says.";

/** The version of each file as the model last knew it. */
export class Memory {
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
    if (version === undefined || (await this.#get(key)) === version) return;
    if (this.session) await this.session.store.set(key, version);
    else this.#seen.set(key, version);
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
    return this.session ? this.session.store.get<string>(key) : (this.#seen.get(key) ?? null);
  }

  /** Hashed, because a path may be longer than a key. */
  async #keyOf(path: string): Promise<string> {
    return `seen:${this.session?.id ?? ""}:${createHash("sha256")
      .update(await this.fs.realpath(path))
      .digest("base64url")}`;
  }
}
