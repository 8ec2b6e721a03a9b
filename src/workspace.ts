import type { ChangeEvent, ChangeFeed, ChangePage } from "./fs/types.ts";
import type { Access } from "./ops/access.ts";
import { changes, watch } from "./ops/changes.ts";
import { dropShellData } from "./ops/import-shell.ts";
import { look } from "./ops/look.ts";
import { StoredFs } from "./ops/stored-fs.ts";
import { storeFor, type WorkspaceOptions } from "./options.ts";
import { type CheckResult, check } from "./store/check.ts";
import { maintain } from "./store/cleanup.ts";
import { destroy } from "./store/destroy.ts";
import type { WorkspaceHost } from "./store/host.ts";

/**
 * A filesystem in a Durable Object's SQLite storage, with large files in R2.
 *
 * @example
 * class Coder extends Agent<Env> {
 *   workspace = new Workspace(this, {
 *     r2: this.env.FILES,
 *     onChange: (event) => this.broadcast(JSON.stringify(event)),
 *   });
 * }
 */
export class Workspace extends StoredFs implements ChangeFeed {
  readonly #access: Access;

  /** Runs no SQL. A plain object may carry the options along with its `sql`. */
  constructor(host: WorkspaceHost, options?: WorkspaceOptions);
  constructor(hostAndOptions: WorkspaceHost & WorkspaceOptions);
  constructor(host: WorkspaceHost & WorkspaceOptions, given?: WorkspaceOptions) {
    // The fields of an Agent are not options, whatever they are called.
    const isPlain = host && [Object.prototype, null].includes(Object.getPrototypeOf(host));
    const options = given ?? (isPlain ? withoutName(host) : {});
    const access = { store: storeFor(host, options), roots: [], readonly: false, actor: undefined };
    super(access);
    this.#access = access;
    if (options.onChange) watch(access, options.onChange, "/", options.onChange);
  }

  watch(listener: (event: ChangeEvent) => unknown, options?: { path?: string }): () => void {
    return watch(this.#access, listener, options?.path);
  }

  changes(options?: { since?: string; limit?: number }): Promise<ChangePage> {
    return look(this.#access, "/", (paths) => changes(this.#access, paths, options));
  }

  /** Finishes now the clean-up that writes otherwise do a little at a time. */
  async maintain(): Promise<void> {
    const { store } = this.#access;
    await store.use(() => maintain(store));
  }

  /** Verifies every invariant of the storage. With `deep`, it also reads every byte and lists the bucket. */
  async check(options?: { deep?: boolean }): Promise<CheckResult> {
    const { store } = this.#access;
    return store.use(() => check(store, options?.deep === true));
  }

  /**
   * Drops the table that `@cloudflare/shell` left, and those of its R2 objects that no file uses. Unless `force` is
   * given, it is refused when the table holds anything that was not imported.
   */
  async dropShellData(options?: { force?: boolean }): Promise<void> {
    const { store } = this.#access;
    await store.use(() => dropShellData(store, options?.force === true));
  }

  /** Removes this namespace's tables and R2 objects. Using it again starts an empty workspace. */
  async destroy(): Promise<void> {
    const { store } = this.#access;
    await store.use(() => destroy(store));
  }
}

/** The host's name is read late, from the host. */
function withoutName(host: WorkspaceOptions): WorkspaceOptions {
  return Object.create(host, { name: { value: undefined } });
}
