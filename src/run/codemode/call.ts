import { z } from "zod";
import { invalid } from "../../fs/errors.ts";
import { normalizePath } from "../../fs/paths.ts";
import type { WorkspaceFs } from "../../fs/types.ts";

/** The parameters and fields that hold a path or a glob. */
const PATH_NAMES = /^(path|path[AB]|src|dest|destination|linkPath|pattern|sources)$/;
const HOLDERS_OF_PATHS = /^(edits|instructions|plan)$/;

export const text = z.string();
export const bytes = z.instanceof(Uint8Array, { error: "expected a Uint8Array" }).meta({ title: "Uint8Array" });
export const count = z.number().int().min(0);

export function options<Shape extends z.ZodRawShape>(shape: Shape) {
  return z.object(shape).partial().optional();
}

/** One `state.*` call: all that its tool, its argument check and its declaration are made from. */
export interface Call {
  readonly kind: "read" | "write";
  readonly about: string;
  /** In positional order. */
  readonly params: z.ZodRawShape;
  /** TypeScript, for the model to read. */
  readonly returns: string;
  run(fs: WorkspaceFs, args: never): unknown;
}

function define(kind: Call["kind"]) {
  return <Shape extends z.ZodRawShape>(
    about: string,
    params: Shape,
    returns: string,
    run: (fs: WorkspaceFs, args: z.output<z.ZodObject<Shape>>) => unknown,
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

/** Checks a script's arguments, which are positional or one object, and makes the call. */
export async function invoke(fs: WorkspaceFs, name: string, call: Call, given: unknown[], cwd = "/"): Promise<unknown> {
  const names = Object.keys(call.params);
  const [first] = given;
  const isNamed =
    given.length === 1 && typeof first === "object" && first !== null && names.some((each) => each in first);
  const values: Record<string, unknown> = isNamed
    ? { ...first }
    : Object.fromEntries(names.map((each, i) => [each, given[i]]));
  // On its way out of the sandbox, `undefined` in a list of arguments becomes `null`.
  for (const each of names) if (values[each] === null && each !== "value") delete values[each];

  const parsed = z.object(call.params).safeParse(values);
  if (!parsed.success) {
    const problems = parsed.error.issues.slice(0, 3).map((issue) => `${issue.path.join(".")}: ${issue.message}`);
    throw invalid(`state.${name}(${names.join(", ")}): ${problems.join("; ")}`);
  }
  const args = cwd === "/" || name === "resolvePath" ? parsed.data : anchored(parsed.data, "", normalizePath(cwd));
  return call.run(fs, args as never);
}
