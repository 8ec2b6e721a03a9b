import { invalid } from "../../fs/errors.ts";
import { normalizePath } from "../../fs/paths.ts";
import type { WorkspaceFs } from "../../fs/types.ts";
import { type Fields, object, type Shape } from "./schema.ts";

/** The parameters and fields that hold a path or a glob. */
const PATH_NAMES = /^(path|path[AB]|src|dest|destination|linkPath|pattern|sources)$/;
const HOLDERS_OF_PATHS = /^(edits|instructions|plan)$/;

/** One `state.*` call: all that its tool, its argument check and its declaration are made from. */
export interface Call {
  readonly kind: "read" | "write";
  readonly about: string;
  /** In positional order. */
  readonly params: Shape;
  /** TypeScript, for the model to read. */
  readonly returns: string;
  run(fs: WorkspaceFs, args: never): unknown;
}

function define(kind: Call["kind"]) {
  return <Params extends Shape>(
    about: string,
    params: Params,
    returns: string,
    run: (fs: WorkspaceFs, args: Fields<Params>) => unknown,
  ): Call => ({ kind, about, params, returns, run });
}

export const reads = define("read");
export const writes = define("write");

function anchored(value: unknown, name: string, cwd: string): unknown {
  if (Array.isArray(value)) return value.map((each) => anchored(each, name, cwd));
  if (typeof value === "string") return PATH_NAMES.test(name) && !value.startsWith("/") ? `${cwd}/${value}` : value;
  if (typeof value !== "object" || value === null || !(name === "" || HOLDERS_OF_PATHS.test(name))) return value;
  return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, anchored(each, key, cwd)]));
}

/** A script's arguments by name. It gives them in order, or as one object. */
export function argumentsOf({ params }: Call, given: unknown[]): Record<string, unknown> {
  const names = Object.keys(params);
  const [first] = given;
  const isNamed =
    given.length === 1 && typeof first === "object" && first !== null && names.some((each) => each in first);
  const values: Record<string, unknown> = isNamed
    ? { ...first }
    : Object.fromEntries(names.map((each, i) => [each, given[i]]));
  // On its way out of the sandbox, `undefined` in a list of arguments becomes `null`.
  for (const each of names) if (values[each] === null && each !== "value") delete values[each];
  return values;
}

/** The arguments as `call.run` takes them, or `EINVAL`. */
export function checked(name: string, call: Call, given: unknown[]): Record<string, unknown> {
  const problems: string[] = [];
  const args = object(call.params).parse(argumentsOf(call, given), "", problems);
  if (problems.length === 0) return args;
  throw invalid(`state.${name}(${Object.keys(call.params).join(", ")}): ${problems.slice(0, 3).join("; ")}`);
}

/** Checks a script's arguments, and makes the call. */
export async function invoke(fs: WorkspaceFs, name: string, call: Call, given: unknown[], cwd = "/"): Promise<unknown> {
  const args = checked(name, call, given);
  return call.run(fs, (cwd === "/" || name === "resolvePath" ? args : anchored(args, "", normalizePath(cwd))) as never);
}
