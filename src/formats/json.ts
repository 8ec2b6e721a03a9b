import { type Node, parseTree } from "jsonc-parser";
import { invalid, messageOf } from "../fs/errors.ts";
import { type Splice, TextFile } from "./text/text-file.ts";

type JsonUpdate = { op: "set"; path: string; value?: unknown } | { op: "delete"; path: string };

type Step = string | number;

export function parseJson(file: TextFile): unknown {
  const { text } = file.intact();
  try {
    return JSON.parse(text);
  } catch (error) {
    throw invalid(
      `not valid JSON (${messageOf(error)})`,
      file.path,
      "JSON has no comments, trailing commas or NaN. Read the file as text.",
    );
  }
}

/** `a.b[0]`, with `["a.b"]` for a key that holds a dot or a bracket. */
function parseJsonPath(path: string): Step[] {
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

/** `undefined` if only the last step is missing. */
export function queryJson(file: TextFile, path: string): unknown {
  let value = parseJson(file);
  for (const step of parseJsonPath(path)) {
    if (typeof value !== "object" || value === null)
      throw invalid(`there is no object to look for "${step}" in`, file.path);
    value = Object.hasOwn(value, step) ? Reflect.get(value, step) : undefined;
  }
  return value;
}

function childOf({ type, children = [] }: Node, step: Step): Node | undefined {
  if (type === "array") return /^\d+$/.test(`${step}`) ? children[Number(step)] : undefined;
  // A parser keeps the last of a repeated key.
  return children.findLast((member) => member.children?.[0]?.value === `${step}`)?.children?.[1];
}

/** The deepest node on a path that exists, and the steps that are left from there. */
function locate(file: TextFile, path: string): { node: Node; rest: Step[] } {
  const steps = parseJsonPath(path);
  let node = parseTree(file.text) as Node;
  for (const [i, step] of steps.entries()) {
    const next = childOf(node, step);
    if (!next) return { node, rest: steps.slice(i) };
    node = next;
  }
  return { node, rest: [] };
}

function removal(node: Node): Splice {
  const member = node.parent?.type === "property" ? node.parent : node;
  const { offset, length, children = [] } = member.parent as Node;
  const index = children.indexOf(member);
  const [before, after] = [children[index - 1], children[index + 1]];
  if (after) return { start: member.offset, end: after.offset, text: "" };
  if (before) return { start: before.offset + before.length, end: member.offset + member.length, text: "" };
  return { start: offset + 1, end: offset + length - 1, text: "" };
}

function indentAt(text: string, offset: number): string {
  return /^[ \t]*/.exec(text.slice(text.lastIndexOf("\n", offset) + 1, offset))?.[0] ?? "";
}

function setting(file: TextFile, node: Node, [step, ...deeper]: Step[], given: unknown): Splice {
  const { text } = file;
  const [unit, eol] = [/^[ \t]+(?=\S)/m.exec(text)?.[0], file.lineEndingAt()];
  const format = (value: unknown, indent: string | undefined) =>
    indent === undefined ? JSON.stringify(value) : JSON.stringify(value, null, unit).replaceAll("\n", eol + indent);
  const [start, end] = [node.offset, node.offset + node.length];
  if (step === undefined) return { start, end, text: format(given, indentAt(text, start)) };

  const last = node.children?.at(-1);
  const canAppend = node.type === "array" && `${step}` === `${node.children?.length}`;
  if ((node.type !== "object" && !canAppend) || deeper.some((each) => typeof each === "number" && each > 0)) {
    throw invalid(`there is no place for "${step}": only an object, or the end of an array, can grow`, file.path);
  }
  const value = deeper.reduceRight((inner, each) => (each === 0 ? [inner] : { [each]: inner }), given);
  if (!last) return { start, end, text: format(canAppend ? [value] : { [step]: value }, indentAt(text, start)) };
  // The new member is set apart as the last one is.
  const gap = text.slice(text.slice(0, last.offset).trimEnd().length, last.offset);
  const key = canAppend ? "" : `${JSON.stringify(`${step}`)}:${unit || gap ? " " : ""}`;
  const at = last.offset + last.length;
  return {
    start: at,
    end: at,
    text: `,${gap}${key}${format(value, gap.includes("\n") ? indentAt(text, last.offset) : undefined)}`,
  };
}

async function spliced(file: TextFile, splice: Splice): Promise<TextFile> {
  return new TextFile(file.path, await file.splice([splice]), file.encoding);
}

async function updated(file: TextFile, update: JsonUpdate): Promise<TextFile> {
  const { node, rest } = locate(file, update.path);
  if (update.op === "set") return spliced(file, setting(file, node, rest, update.value ?? null));
  if (rest.length > 0) return file;
  if (!node.parent) throw invalid("the whole document cannot be deleted", file.path);
  const without = await spliced(file, removal(node));
  // An earlier member with the same key would otherwise take its place.
  return node.parent.type === "property" ? updated(without, update) : without;
}

/** Edits the text in place, so indentation, line endings, key order and numbers too long for JavaScript all stay. */
export async function updateJson(original: TextFile, updates: readonly JsonUpdate[]): Promise<TextFile> {
  parseJson(original);
  let file = original;
  for (const update of updates) file = await updated(file, update);
  return file;
}
