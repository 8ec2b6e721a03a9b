import { toWorkspaceError } from "../fs/errors.ts";
import { normalizePath } from "../fs/paths.ts";
import { startReport } from "../platform/diagnostics.ts";
import type { Resolver } from "../store/tree/resolver.ts";
import { type Access, resolverFor } from "./access.ts";

/** For a call that concerns no one path, so that its errors name none. */
export const NO_PATH = Symbol("no path");

/** Runs a call on current state, with its path normalised and any failure as a `WorkspaceError`. */
export async function runRead<T>(
  access: Access,
  asked: string | typeof NO_PATH,
  work: (paths: Resolver, path: string) => T | Promise<T>,
): Promise<T> {
  let path = "";
  try {
    if (asked !== NO_PATH) path = normalizePath(asked);
    const result = access.store.whenReady(() => work(resolverFor(access), path));
    return result instanceof Promise ? await result : result;
  } catch (cause) {
    const error = toWorkspaceError(cause, path);
    startReport(access.store)("error", { code: error.code, path: error.path });
    throw error;
  }
}
