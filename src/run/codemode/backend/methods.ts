import { invalid } from "../../../fs/errors.ts";
import { callsFor } from "../calls.ts";
import type { StateBackend, StateMethodName } from "./types.ts";

export interface StateMethodSpec {
  /** In order. The name of an optional one ends in `?`. */
  params: readonly string[];
  kind: "read" | "write";
  description: string;
}

/** Each call of `state`, by name. */
export const STATE_METHODS = Object.fromEntries(
  Object.entries(callsFor()).map(([name, { params, kind, about }]): [string, StateMethodSpec] => [
    name,
    {
      params: Object.entries(params).map(([param, { isOptional }]) => (isOptional ? `${param}?` : param)),
      // A runtime logs the result of a write, and a plan must be the same when a script resumes.
      kind: name === "planEdits" ? "write" : kind,
      description: about,
    },
  ]),
) as Record<StateMethodName, StateMethodSpec>;

/** The arguments of a method in order, from one object that has them by name. `EINVAL` if one is missing. */
export function objectArgsToPositional(method: StateMethodName, args: unknown): unknown[] {
  if (!Object.hasOwn(STATE_METHODS, method)) throw invalid(`state has no method ${method}`);
  const { params } = STATE_METHODS[method];
  const values = params.map((param) => {
    const value: unknown = Object(args)[param.replace("?", "")];
    if (value !== undefined || param.endsWith("?")) return value;
    throw invalid(`state.${method}({ ${params.join(", ")} }): missing required parameter "${param}"`);
  });
  return values.slice(0, values.findLastIndex((value) => value !== undefined) + 1);
}

/** Calls a method of `backend` with its arguments by name. */
export async function callStateMethod(backend: StateBackend, method: StateMethodName, args: unknown): Promise<unknown> {
  const values = objectArgsToPositional(method, args);
  return (backend[method] as (...values: unknown[]) => unknown)(...values);
}
