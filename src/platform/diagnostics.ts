import { channel } from "node:diagnostics_channel";
import { LIMITS } from "../fs/limits.ts";

export type Activity = "read" | "write" | "delete" | "mkdir" | "rm" | "cp" | "mv" | "exec" | "error";

/** Facts about one call. Never content, and only values that survive structured clone. */
export type Payload = Record<string, string | number | boolean | undefined>;

type Scanner = (content: ReadableStream<Uint8Array>, file: { path: string }) => Promise<void> | void;

/** The workspace behind a filesystem, as far as a surface may know it. */
export interface Origin {
  readonly name: string | undefined;
  readonly namespace: string;
  readonly keepsHistory: boolean;
  readonly settings: { readonly scanner: Scanner | undefined };
  /** Workspaces in one Durable Object have the same `connection`. */
  readonly db: { readonly connection: object };
  now(): number;
}

/** Takes `payload` over: it is completed in place and published, since a copy would cost more than all the rest. */
export type Report = (activity: Activity, payload: Payload) => void;

const workspaceChannel = channel("agents:workspace");

/** Whole strings, so that none is joined for each message. */
const TYPES = {
  read: "workspace:read",
  write: "workspace:write",
  delete: "workspace:delete",
  mkdir: "workspace:mkdir",
  rm: "workspace:rm",
  cp: "workspace:cp",
  mv: "workspace:mv",
  exec: "workspace:exec",
  error: "workspace:error",
} satisfies Record<Activity, string>;

/** The workspace behind a filesystem, so that a surface can report under its name. */
export const origins = new WeakMap<object, Origin>();

/** The workspaces whose `diagnostics` option is `false`. */
export const silenced = new WeakSet<Origin>();

/** Counts only subscribers in JavaScript. Nothing tells whether a Tail Worker is listening. */
function hasSubscribers(): boolean {
  // A property in Node, a method in some versions of workerd.
  const subscribed: boolean | (() => boolean) = workspaceChannel.hasSubscribers;
  return typeof subscribed === "function" ? Reflect.apply(subscribed, workspaceChannel, []) : subscribed;
}

function ignore(): void {}

function publish(origin: Origin | undefined, type: string, payload: Payload, started: number): void {
  for (const key in payload) if (payload[key] === undefined) delete payload[key];
  if (origin) payload.namespace = origin.namespace;
  payload.durationMs = performance.now() - started;
  try {
    workspaceChannel.publish({ type, name: origin?.name, payload, timestamp: origin ? origin.now() : Date.now() });
  } catch {
    // A subscriber's failure is not the caller's.
  }
}

/**
 * Starts timing a call, and gives the function that publishes what the call did.
 *
 * A request's trace has little room, which the application's own logs need too. So a large batch publishes its first
 * ops and then one `workspace:truncated`, unless a subscriber in JavaScript is there to take them all.
 */
export function startReport(origin: Origin | undefined): Report {
  if (origin && silenced.has(origin)) return ignore;
  const started = performance.now();
  let room: number = LIMITS.diagnosticsPerCall;
  return (activity, payload) => {
    if (room === 0) {
      room = hasSubscribers() ? Number.POSITIVE_INFINITY : -1;
      if (room < 0) publish(origin, "workspace:truncated", {}, started);
    }
    if (room-- > 0) publish(origin, TYPES[activity], payload, started);
  };
}
