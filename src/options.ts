import { assertCount } from "./fs/arguments.ts";
import { invalid } from "./fs/errors.ts";
import { LIMITS } from "./fs/limits.ts";
import type { ChangeEvent } from "./fs/types.ts";
import { importShell } from "./ops/import-shell.ts";
import type { Bucket } from "./store/bucket.ts";
import { Connection } from "./store/connection.ts";
import { finishDestroy } from "./store/destroy.ts";
import { driverOf, nameOf, type WorkspaceHost } from "./store/host.ts";
import type { Scanner, Settings } from "./store/settings.ts";
import { type Recovery, Store } from "./store/store.ts";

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
  limits?: { maxFileBytes?: number };
  /** Sees each whole file before it becomes visible. Throwing rejects the write with `EACCES`. */
  scanner?: Scanner;
  /** How long unused R2 objects stay, so that a point-in-time restore finds them; 0 if not given. */
  retainDeletedMs?: number;
  /** The clock for file times and retention. */
  now?: () => number;
}

const NAMESPACE = /^[a-zA-Z][a-zA-Z0-9_]*$/;
const NAMESPACE_LENGTH = 128;
const FIXED = ["r2", "r2Prefix", "inlineThreshold"] as const;

const stores = new WeakMap<Connection, Map<string, Store>>();

const recover: Recovery = (store) => (store.meta.destroying ? finishDestroy(store) : importShell(store));

function assertOptions(options: WorkspaceOptions): void {
  const { namespace = "default", r2, r2Prefix } = options;
  if (typeof namespace !== "string" || !NAMESPACE.test(namespace) || namespace.length > NAMESPACE_LENGTH) {
    throw invalid(
      `namespace ${JSON.stringify(namespace)} must match ${NAMESPACE}, in ${NAMESPACE_LENGTH} characters at most`,
    );
  }
  if (r2 && typeof r2.put !== "function") throw invalid("r2 must be an R2 bucket binding");
  if (r2Prefix !== undefined && typeof r2Prefix !== "string") throw invalid("r2Prefix must be a string");
  for (const name of ["onChange", "scanner", "now"] as const) {
    if (options[name] !== undefined && typeof options[name] !== "function") throw invalid(`${name} must be a function`);
  }
  const { inlineThreshold, retainDeletedMs, limits } = options;
  for (const [name, value] of Object.entries({ inlineThreshold, retainDeletedMs, ...limits })) assertCount(name, value);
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
    journalCommits: LIMITS.journalCommits,
  };
}

/** An option that a later instance leaves out stays in force, so that none can bypass a rule by accident. */
function configure(settings: Settings, host: WorkspaceHost, options: WorkspaceOptions): void {
  const { name, now, scanner, retainDeletedMs, limits } = options;
  if (name !== undefined) settings.name = () => nameOf(host, name);
  if (now) settings.now = () => Math.floor(now());
  settings.scanner = scanner ?? settings.scanner;
  settings.retainDeletedMs = Math.min(retainDeletedMs ?? settings.retainDeletedMs, 2 ** 52);
  settings.maxFileBytes = limits?.maxFileBytes ?? settings.maxFileBytes;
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
  stores.set(connection, namespaces.set(wanted.namespace, store));
  return store;
}
