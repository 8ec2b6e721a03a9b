import { assertCount } from "./fs/arguments.ts";
import { invalid } from "./fs/errors.ts";
import { LIMITS } from "./fs/limits.ts";
import type { ChangeEvent } from "./fs/types.ts";
import { silenced } from "./platform/diagnostics.ts";
import { GlobPattern } from "./search/glob-pattern.ts";
import type { Bucket } from "./store/content/bucket.ts";
import type { Scanner, Settings } from "./store/settings.ts";
import { Connection } from "./store/sql/connection.ts";
import { driverOf, nameOf, type WorkspaceHost } from "./store/sql/host.ts";
import { type Recovery, Store } from "./store/store.ts";
import { finishDestroy } from "./store/upkeep/destroy.ts";
import { finishDropShell, importShell } from "./store/upkeep/import-shell.ts";

export interface WorkspaceOptions {
  /** Each namespace has its own tables. Letters, digits and `_`, starting with a letter; `"default"` if not given. */
  namespace?: string;
  /** Where large files go. Without a bucket they are chunked in SQLite. */
  r2?: Bucket;
  /** Keys start `{r2Prefix}/{namespace}/`. The host's name if not given. */
  r2Prefix?: string;
  /** Files of this many bytes or more go to R2; 1,500,000 if not given. */
  inlineThreshold?: number;
  /** Called after each commit, once for each change. Its failure never fails the write. */
  onChange?: (event: ChangeEvent) => unknown;
  /** For diagnostics and the default `r2Prefix`. The host's if not given. */
  name?: string | (() => string | undefined);
  /** The quotas count live files only: what history keeps is bounded by `history.maxBytes` instead. */
  limits?: {
    maxFileBytes?: number;
    maxTotalBytes?: number;
    maxEntries?: number;
    maxLockMs?: number;
    /** For what is not content: names, metadata, messages and locks. `maxTotalBytes` if not given, but 4 MiB at least. */
    maxMetadataBytes?: number;
    /** The object's whole database is kept below this, with room left to delete; 9.9 GB if not given. */
    maxDatabaseBytes?: number;
  };
  /** What to keep of files that are replaced or removed. Nothing, if not given. */
  history?: {
    /** For all files, or those that match a glob. */
    versions?: boolean | string | readonly string[];
    trash?: boolean;
    /** For each file, the current one included; 100 if not given. */
    maxVersions?: number;
    /** How long versions and trash stay after they were replaced or removed; for ever if not given. */
    maxAgeMs?: number;
    /** What versions and the trash may hold together. The oldest goes first. Unbounded if not given. */
    maxBytes?: number;
  };
  /** How far the audit trail and the change feed go back. */
  audit?: {
    /** 10,000 if not given. */
    maxCommits?: number;
    /** If not given, `limits.maxTotalBytes`, but from 4 to 64 MiB; without that quota, unbounded. */
    maxBytes?: number;
  };
  /** Sees each whole file before it becomes visible. Throwing rejects the write with `EACCES`. */
  scanner?: Scanner;
  /** How long unused R2 objects stay, so that a point-in-time restore finds them; 0 if not given. */
  retainDeletedMs?: number;
  /** With `false`, nothing is published on the diagnostics channel. */
  diagnostics?: boolean;
  /** The clock for file times and retention. */
  now?: () => number;
}

const NAMESPACE = /^[a-zA-Z][a-zA-Z0-9_]*$/;
const NAMESPACE_LENGTH = 128;
const FIXED = ["r2", "r2Prefix", "inlineThreshold"] as const;

const stores = new WeakMap<Connection, Map<string, Store>>();

const recover: Recovery = (store) =>
  store.meta.destroying ? finishDestroy(store) : (finishDropShell(store) ?? importShell(store));

function assertOptions(options: WorkspaceOptions): void {
  const { namespace = "default", r2, r2Prefix } = options;
  if (typeof namespace !== "string" || !NAMESPACE.test(namespace) || namespace.length > NAMESPACE_LENGTH) {
    throw invalid(
      `namespace ${JSON.stringify(namespace)} must match ${NAMESPACE}, in ${NAMESPACE_LENGTH} characters at most`,
    );
  }
  if (![undefined, true, false].includes(options.diagnostics)) throw invalid("diagnostics must be true or false");
  if (r2 && typeof r2.put !== "function") throw invalid("r2 must be an R2 bucket binding");
  if (r2Prefix !== undefined && typeof r2Prefix !== "string") throw invalid("r2Prefix must be a string");
  for (const name of ["onChange", "scanner", "now"] as const) {
    if (options[name] !== undefined && typeof options[name] !== "function") throw invalid(`${name} must be a function`);
  }
  const { inlineThreshold, retainDeletedMs, limits, history, audit } = options;
  if (history !== undefined && typeof history !== "object")
    throw invalid("history must be an object: { versions, trash }");
  const atLeastOne = { maxVersions: history?.maxVersions, maxCommits: audit?.maxCommits };
  const retention = {
    maxAgeMs: history?.maxAgeMs,
    "history.maxBytes": history?.maxBytes,
    "audit.maxBytes": audit?.maxBytes,
  };
  const counts = { inlineThreshold, retainDeletedMs, ...retention, ...limits, ...atLeastOne };
  for (const [name, value] of Object.entries(counts)) assertCount(name, value);
  for (const [name, value] of Object.entries(atLeastOne)) if (value === 0) throw invalid(`${name} must be 1 or more`);
}

function defaults(host: WorkspaceHost, options: WorkspaceOptions): Settings {
  return {
    namespace: options.namespace ?? "default",
    r2: options.r2 ?? undefined,
    r2Prefix: options.r2Prefix,
    inlineThreshold: options.inlineThreshold ?? 1_500_000,
    name: () => nameOf(host, undefined),
    now: () => Date.now(),
    scanner: undefined,
    retainDeletedMs: 0,
    maxFileBytes: LIMITS.fileBytes,
    maxTotalBytes: Number.POSITIVE_INFINITY,
    maxEntries: Number.POSITIVE_INFINITY,
    maxMetadataBytes: undefined,
    maxJournalBytes: undefined,
    maxDatabaseBytes: undefined,
    maxLockMs: LIMITS.lockMs,
    journalCommits: LIMITS.journalCommits,
    history: historySettings({}),
  };
}

function historySettings(history: NonNullable<WorkspaceOptions["history"]>): Settings["history"] {
  const { versions, trash = false, maxVersions = LIMITS.versions, maxAgeMs = Number.POSITIVE_INFINITY } = history;
  const retention = {
    trash,
    maxVersions: Math.min(maxVersions, 2 ** 31),
    maxAgeMs,
    maxBytes: history.maxBytes ?? Number.POSITIVE_INFINITY,
  };
  if (!versions) return retention;
  const globs = versions === true ? undefined : GlobPattern.of(versions, true);
  return { ...retention, versions: (path) => globs?.covers(path) ?? true };
}

/** An option that a later instance leaves out stays in force, so that none can bypass a rule by accident. */
function configure(settings: Settings, host: WorkspaceHost, options: WorkspaceOptions): void {
  const { name, now, scanner, retainDeletedMs, limits, history, audit } = options;
  if (history) settings.history = historySettings(history);
  if (name !== undefined) settings.name = () => nameOf(host, name);
  if (now) settings.now = () => Math.floor(now());
  settings.scanner = scanner ?? settings.scanner;
  settings.retainDeletedMs = Math.min(retainDeletedMs ?? settings.retainDeletedMs, 2 ** 52);
  settings.journalCommits = audit?.maxCommits ?? settings.journalCommits;
  for (const limit of ["maxFileBytes", "maxTotalBytes", "maxEntries"] as const) {
    settings[limit] = limits?.[limit] ?? settings[limit];
  }
  settings.maxMetadataBytes = limits?.maxMetadataBytes ?? settings.maxMetadataBytes;
  settings.maxDatabaseBytes = limits?.maxDatabaseBytes ?? settings.maxDatabaseBytes;
  settings.maxJournalBytes = audit?.maxBytes ?? settings.maxJournalBytes;
  // A lease's end must be a valid date.
  settings.maxLockMs = Math.min(limits?.maxLockMs ?? settings.maxLockMs, 2 ** 50);
}

/** The one store for this storage and namespace. Runs no SQL. */
export function storeFor(host: WorkspaceHost, options: WorkspaceOptions): Store {
  const connection = Connection.to(driverOf(host));
  assertOptions(options);
  const wanted = defaults(host, options);
  const namespaces = stores.get(connection) ?? new Map<string, Store>();
  const store = namespaces.get(wanted.namespace) ?? new Store(connection, wanted, recover);
  const conflict = FIXED.find((option) => store.settings[option] !== wanted[option]);
  if (conflict) {
    const hint = "Pass the same value, or use another namespace.";
    throw invalid(
      `namespace "${wanted.namespace}" is already open on this storage with a different ${conflict}`,
      "",
      hint,
    );
  }
  configure(store.settings, host, options);
  if (options.diagnostics === false) silenced.add(store);
  else if (options.diagnostics) silenced.delete(store);
  store.space.invalidate();
  stores.set(connection, namespaces.set(wanted.namespace, store));
  return store;
}
