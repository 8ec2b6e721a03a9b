import { invalid, WorkspaceError } from "../../fs/errors.ts";

export type SqlValue = string | number | null | ArrayBuffer;

// `never` parameters accept each host's own typing of them. All must pass `ArrayBuffer` through as a BLOB.
interface SqlCursors {
  exec(query: string, ...params: never[]): { toArray(): unknown[] };
}
interface SqlCalls {
  query(query: string, ...params: never[]): unknown;
  run(query: string, ...params: never[]): unknown;
}
type SqlTemplate = (strings: TemplateStringsArray, ...params: never[]) => unknown;
type RunTransaction = <T>(work: () => T) => T;

/** Anything that exposes synchronous SQL: an `Agent`, `ctx.storage`, or `{ sql }`. */
export interface WorkspaceHost {
  readonly sql: SqlCursors | SqlCalls | SqlTemplate;
  readonly name?: string | (() => string | undefined);
  transactionSync?: RunTransaction;
}

/** `ctx` is protected on a Durable Object, so the public type cannot name it. */
interface DurableHost extends WorkspaceHost {
  readonly ctx?: { readonly id?: { name?: string; toString(): string }; readonly storage?: Partial<WorkspaceHost> };
}

/** One SQL database, whichever way the host offers it. */
export interface Driver {
  /** The same for hosts that are known to share their storage. */
  readonly identity: object;
  query(sql: string, params: readonly SqlValue[]): unknown[];
  run(sql: string, params: readonly SqlValue[]): void;
  size(): number | undefined;
  readonly transaction: RunTransaction | undefined;
}

function asynchronous(): WorkspaceError {
  return new WorkspaceError("ENOTSUP", "", {
    reason: "asynchronous SQL such as D1 cannot commit atomically; use a Durable Object and durable-workspace/rpc",
    hint: "Keep the workspace in a Durable Object, and reach it from elsewhere with connect() from durable-workspace/rpc.",
  });
}

function rowsOf(result: unknown): unknown[] {
  if (Array.isArray(result)) return result;
  if (typeof result !== "object" || result === null) return [];
  if ("then" in result) {
    Promise.resolve(result).catch(() => {});
    throw asynchronous();
  }
  return Symbol.iterator in result ? [...(result as Iterable<unknown>)] : [];
}

function callsOf(host: WorkspaceHost): Pick<Driver, "query" | "run"> {
  const { sql } = host;
  if (typeof sql === "function") {
    const query = (text: string, params: readonly SqlValue[]) => {
      const strings = text.split("?");
      return rowsOf(sql.call(host, Object.assign(strings, { raw: strings }), ...(params as never[])));
    };
    return { query, run: query };
  }
  if (typeof sql === "object" && sql !== null) {
    if ("prepare" in sql && "batch" in sql) throw asynchronous();
    if ("query" in sql) {
      return {
        query: (text, params) => rowsOf(sql.query(text, ...(params as never[]))),
        run: (text, params) => void rowsOf(sql.run(text, ...(params as never[]))),
      };
    }
    if ("exec" in sql) {
      const query = (text: string, params: readonly SqlValue[]) => sql.exec(text, ...(params as never[])).toArray();
      return { query, run: query };
    }
  }
  throw invalid("the host has no sql", "", "Pass an Agent, ctx.storage of a SQLite-backed Durable Object, or { sql }.");
}

export function driverOf(host: DurableHost): Driver {
  if (typeof host !== "object" || host === null) throw invalid("the host must be an object with sql");
  const storage = host.ctx?.storage;
  // An Agent's template only wraps its storage, so going to the storage makes both hosts one.
  const direct = storage?.sql && (typeof host.sql === "function" || host.sql === undefined);
  const source = direct ? (storage as WorkspaceHost) : host;
  const calls = callsOf(source);
  // A method serves every instance of its class, so there the instance is what tells storages apart.
  const identity = typeof source.sql === "function" && !Object.hasOwn(source, "sql") ? source : source.sql;
  const owner = host.transactionSync ? host : storage;
  const size = () => (source.sql as { databaseSize?: number }).databaseSize;
  return { ...calls, identity, size, transaction: owner?.transactionSync?.bind(owner) as RunTransaction | undefined };
}

/** Read late, and guarded: an Agent's `name` throws until it is known. */
export function nameOf(host: DurableHost, given: WorkspaceHost["name"]): string | undefined {
  try {
    const name = given ?? host.name ?? host.ctx?.id?.name;
    return (typeof name === "function" ? name() : name) || undefined;
  } catch {
    return undefined;
  }
}
