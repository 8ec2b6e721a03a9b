import { type Node, parseTree } from "jsonc-parser";
import { invalid } from "../../fs/errors.ts";
import type { TextFile } from "../text/text-file.ts";
import { JsonFile } from "./parse.ts";

export type Step = string | number;

/** `a.b[0]`, with `["a.b"]` for a key that holds a dot or a bracket. */
export function parseJsonPath(path: string): Step[] {
  const step = /\[(\d{1,9})\]|\[("(?:[^"\\\p{Cc}]|\\["\\/bfnrt]|\\u[\da-fA-F]{4})*")\]|([^.[\]]+)|\./uy;
  const steps: Step[] = [];
  while (step.lastIndex < path.length) {
    const match = step.exec(path);
    if (!match) throw invalid(`bad JSON path ${JSON.stringify(path)}`, "", 'Write it like a.b[0], or a["b.c"].');
    const [, index, quoted, key] = match;
    if (match[0] !== ".") steps.push(index ? Number(index) : quoted ? JSON.parse(quoted) : key);
  }
  return steps;
}

function childOf({ type, children = [] }: Node, step: Step): Node | undefined {
  if (type === "array") return /^\d+$/.test(`${step}`) ? children[Number(step)] : undefined;
  // A parser keeps the last of a repeated key.
  return children.findLast((member) => member.children?.[0]?.value === `${step}`)?.children?.[1];
}

/** The deepest node on a path that exists, and the steps that are left from there. */
export function locate({ code }: JsonFile, steps: readonly Step[]): { node: Node; rest: Step[] } {
  let node = parseTree(code, [], { allowTrailingComma: true }) as Node;
  for (const [i, step] of steps.entries()) {
    const next = childOf(node, step);
    if (!next) return { node, rest: steps.slice(i) };
    node = next;
  }
  return { node, rest: [] };
}

/** `undefined` if only the last step is missing. */
export function queryJson(file: TextFile, path: string): unknown {
  const [json, steps] = [new JsonFile(file), parseJsonPath(path)];
  let { value } = json;
  for (const step of steps) {
    if (typeof value !== "object" || value === null)
      throw invalid(`there is no object to look for "${step}" in`, file.path);
    value = Object.hasOwn(value, step) ? Reflect.get(value, step) : undefined;
  }
  if (json.hasLongNumbers) {
    const { node, rest } = locate(json, steps);
    if (rest.length === 0) json.assertExact(node.offset, node.offset + node.length);
  }
  return value;
}
