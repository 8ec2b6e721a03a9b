import { invalid } from "../../fs/errors.ts";
import type { RequestBody } from "./request-body.ts";

const isText = (value: unknown): value is string => typeof value === "string";

const KINDS = {
  "a string": isText,
  "true or false": (value: unknown): value is boolean => typeof value === "boolean",
  "a number": (value: unknown): value is number => typeof value === "number",
  "a string or a list of strings": (value: unknown): value is string | string[] => [value].flat().every(isText),
};

type Kind = keyof typeof KINDS;
type ValueOf<K extends Kind> = (typeof KINDS)[K] extends (value: unknown) => value is infer Value ? Value : never;

/**
 * The fields of a JSON body. Those that `example` has are required. One that is not known is refused, since a misspelt
 * `overwrite` must not pass for none.
 */
export async function jsonFields<const Shape extends Record<string, Kind>, Required extends keyof Shape>(
  body: RequestBody,
  shape: Shape,
  example: Record<Required, string>,
): Promise<{ [Name in keyof Shape]?: ValueOf<Shape[Name]> } & Record<Required, string>> {
  const fields = Object(await body.json());
  if (!Object.keys(example).every((name) => Object.hasOwn(fields, name))) {
    throw invalid(`the body must be JSON such as ${JSON.stringify(example)}`);
  }
  for (const [name, value] of Object.entries(fields)) {
    const kind = Object.hasOwn(shape, name) ? shape[name] : undefined;
    const known = `The fields are ${Object.keys(shape).join(", ")}.`;
    if (!kind) throw invalid(`unknown field ${JSON.stringify(name.slice(0, 100))}`, "", known);
    if (!KINDS[kind](value)) throw invalid(`${name} must be ${kind}`);
  }
  return fields;
}
