import { runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { getAgentByName } from "agents";
import { expect } from "vitest";
import type { Workspace } from "../../src/index.ts";
import { HOSTS, type HostForm } from "./hosts.ts";
import { limitedBucket } from "./limited-bucket.ts";
import { limitedStorage } from "./limited-storage.ts";
import { Meter } from "./meter.ts";

export interface Rig {
  /** The object's name, and so the workspace's name and R2 prefix. */
  name: string;
  storage: DurableObjectStorage;
  sql: SqlStorage;
  /** Shared by all tests: keep to keys that start with `name`. `env.FILES` is the same bucket, unwrapped. */
  bucket: R2Bucket;
  meter: Meter;
  state: DurableObjectState;
  /** Another instance on the same `sql`, which shares memory with the first: for a second namespace, say. */
  open(options?: object): Workspace;
  /** An instance that remembers nothing, as after a restart. Stop using the earlier ones. */
  reopen(options?: object): Workspace;
  /** The keys under this test's R2 prefix. Not metered. */
  objects(): Promise<string[]>;
}

/** Workspace options, but for these three. */
export interface RigOptions {
  /** "storage" by default. */
  host?: HostForm;
  /** A bucket is attached unless this is `false`. */
  r2?: boolean | R2Bucket;
  /** Give the name from an earlier call to return to its object. */
  name?: string;
  [option: string]: unknown;
}

type Body<T> = (ws: Workspace, rig: Rig) => T | Promise<T>;

/** Runs `body` inside a fresh Durable Object, on a workspace held to production's limits. */
export async function withWorkspace<T>(...args: [Body<T>] | [RigOptions, Body<T>]): Promise<T> {
  const body = args.at(-1);
  const { host = "storage", name = crypto.randomUUID(), ...options } = args.length > 1 ? args[0] : {};
  const stub = host === "agent" ? await getAgentByName(env.AGENT, name) : env.OBJECT.getByName(name);
  const meter = new Meter();
  // The outcome leaves by closure, so that a failed assertion keeps its class and its diff.
  let outcome: () => T;
  await runInDurableObject(stub, async (instance, state) => {
    const bucket = limitedBucket(env.FILES, meter);
    const rig = {
      name,
      bucket,
      meter,
      state,
      open(more) {
        const { r2 = true, ...rest } = { name, ...options, ...more };
        return HOSTS[host](rig.storage, r2 ? { ...rest, r2: r2 === true ? bucket : r2 } : rest, instance);
      },
      reopen(more) {
        rig.storage = limitedStorage(state.storage, meter);
        rig.sql = rig.storage.sql;
        return rig.open(more);
      },
      objects: () => keysUnder(`${options.r2Prefix ?? name}/`),
    };
    try {
      const value = await body(rig.reopen(), rig);
      outcome = () => value;
    } catch (error) {
      outcome = () => {
        throw error;
      };
    }
  });
  expect(meter.violations, "production limits broken").toEqual([]);
  return outcome();
}

async function keysUnder(prefix: string, cursor?: string): Promise<string[]> {
  const page = await env.FILES.list({ prefix, cursor });
  const keys = page.objects.map((object) => object.key);
  return page.truncated ? [...keys, ...(await keysUnder(prefix, page.cursor))] : keys;
}
