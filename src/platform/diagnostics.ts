import { channel } from "node:diagnostics_channel";

export type Activity = "read" | "write" | "delete" | "mkdir" | "rm" | "cp" | "mv" | "exec" | "error";

/** Facts about one call. Never content, and only values that survive structured clone. */
export type Payload = Record<string, string | number | boolean | undefined>;

/** The workspace that a call is reported under. */
export interface Origin {
  readonly name: string | undefined;
  readonly namespace: string;
  readonly keepsHistory: boolean;
  now(): number;
}

export type Report = (activity: Activity, payload: Payload) => void;

const workspaceChannel = channel("agents:workspace");

/** The workspace behind a filesystem, so that a surface can report under its name. */
export const origins = new WeakMap<object, Origin>();

/** Starts timing a call. Gives nothing when nobody subscribes, so `report?.(…)` builds no payload. */
export function startReport(origin: Origin | undefined): Report | undefined {
  // A property in Node, a method in some versions of workerd.
  const subscribed: boolean | (() => boolean) = workspaceChannel.hasSubscribers;
  if (!(typeof subscribed === "function" ? Reflect.apply(subscribed, workspaceChannel, []) : subscribed)) return;
  const started = performance.now();
  return (activity, facts) => {
    const known = Object.entries({ namespace: origin?.namespace, ...facts }).filter(([, value]) => value !== undefined);
    const payload = { ...Object.fromEntries(known), durationMs: performance.now() - started };
    const timestamp = origin?.now() ?? Date.now();
    try {
      workspaceChannel.publish({ type: `workspace:${activity}`, name: origin?.name, payload, timestamp });
    } catch {
      // A subscriber's failure is not the caller's.
    }
  };
}
