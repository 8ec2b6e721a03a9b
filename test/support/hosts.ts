import { Workspace } from "../../src/index.ts";
import { override } from "./limited-storage.ts";

/** Each way to construct a workspace, given the wrapped storage, the options and the Durable Object instance. */
export const HOSTS = {
  agent: (storage, { name, ...options }, agent) =>
    new Workspace(override(agent, { ctx: override(agent.ctx, { storage }) }), options),
  storage: (storage, options) => new Workspace(storage, options),
  "bare sql": ({ sql }, options) => new Workspace({ sql }, options),
  "sql and transactionSync": ({ sql, transactionSync }, options) => new Workspace({ sql, transactionSync }, options),
  "tagged template": ({ sql }, options) =>
    new Workspace({ sql: (strings, ...values) => sql.exec(strings.join("?"), ...values).toArray() }, options),
  "query and run": ({ sql }, options) =>
    new Workspace(
      {
        sql: {
          query: (text, ...values) => sql.exec(text, ...values).toArray(),
          run: (text, ...values) => void sql.exec(text, ...values),
        },
      },
      options,
    ),
  "lone options": ({ sql }, options) => new Workspace({ sql, ...options }),
};

export type HostForm = keyof typeof HOSTS;

export const HOST_FORMS = Object.keys(HOSTS) as HostForm[];
