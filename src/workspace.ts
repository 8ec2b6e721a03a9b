import type { AuditOptions, AuditRecord, KeyValueStore, Snapshots } from "./fs/capabilities.ts";
import { invalid, WorkspaceError } from "./fs/errors.ts";
import type { Forks } from "./fs/forks.ts";
import type { BatchOps, BatchOptions, BatchResult } from "./fs/types.ts";
import { audit } from "./history/audit.ts";
import { forksOf } from "./history/forks/forks.ts";
import { snapshotsOf } from "./history/snapshots.ts";
import type { Access } from "./ops/access.ts";
import { watch } from "./ops/change-feed.ts";
import { runBatch } from "./ops/run-batch.ts";
import { runRead } from "./ops/run-read.ts";
import { storeFor, type WorkspaceOptions } from "./options.ts";
import type { WorkspaceHost } from "./store/sql/host.ts";
import { stateOf } from "./store/state.ts";
import { type CheckResult, check } from "./store/upkeep/check.ts";
import { maintain } from "./store/upkeep/cleanup.ts";
import { destroy } from "./store/upkeep/destroy.ts";
import { dropShellData } from "./store/upkeep/import-shell.ts";
import { View } from "./view.ts";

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
export class Workspace extends View {
  readonly snapshots: Snapshots;
  readonly forks: Forks;
  /** JSON values beside the files. They are not part of snapshots or the audit trail. */
  readonly state: KeyValueStore;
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
    this.snapshots = snapshotsOf(access);
    this.forks = forksOf(access);
    this.state = stateOf(access.store);
    if (options.onChange) watch(access, options.onChange, "/", options.onChange);
  }

  /** One transaction over workspaces in the same Durable Object. Gives a result for each. */
  static async batch(
    parts: readonly (readonly [Workspace, BatchOps])[],
    options?: BatchOptions,
  ): Promise<BatchResult[]> {
    const batch = parts.map(([workspace, ops]) => {
      if (!(workspace instanceof Workspace)) throw invalid("each part must be [workspace, ops]");
      return [workspace.#access, ops] as const;
    });
    if (new Set(batch.map(([access]) => access.store.db.connection)).size > 1) {
      throw new WorkspaceError("EXDEV", "", { hint: "Construct all of them with the same host." });
    }
    return batch.length === 0 ? [] : runBatch(batch, options);
  }

  /** Who changed what, when, and with which message; newest first. */
  audit(options?: AuditOptions): Promise<AuditRecord[]> {
    return runRead(this.#access, options?.path ?? "/", (_, path) => audit(this.#access.store, path, options));
  }

  /** Finishes now the clean-up that writes otherwise do a little at a time. */
  async maintain(): Promise<void> {
    const { store } = this.#access;
    await store.whenReady(() => maintain(store));
  }

  /** Verifies every invariant of the storage. With `deep`, it also reads every byte and lists the bucket. */
  async check(options?: { deep?: boolean }): Promise<CheckResult> {
    const { store } = this.#access;
    return store.whenReady(() => check(store, options?.deep === true));
  }

  /**
   * Drops the table that `@cloudflare/shell` left, and those of its R2 objects that no file uses. Unless `force` is
   * given, it is refused when the table holds anything that was not imported.
   */
  async dropShellData(options?: { force?: boolean }): Promise<void> {
    const { store } = this.#access;
    await store.whenReady(() => dropShellData(store, options?.force === true));
  }

  /** Removes this namespace's tables and R2 objects. Using it again starts an empty workspace. */
  async destroy(): Promise<void> {
    const { store } = this.#access;
    await store.whenReady(() => destroy(store));
  }
}

/** The host's name is read late, from the host. */
function withoutName(host: WorkspaceOptions): WorkspaceOptions {
  return Object.create(host, { name: { value: undefined } });
}
