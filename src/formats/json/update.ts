import type { Node } from "jsonc-parser";
import { hasCode, invalid } from "../../fs/errors.ts";
import { MiB } from "../../fs/limits.ts";
import { type Splice, TextFile } from "../text/text-file.ts";
import { assertShallow, JsonFile } from "./parse.ts";
import { locate, parseJsonPath, type Step } from "./query.ts";

type JsonUpdate = { op: "set"; path: string; value?: unknown } | { op: "delete"; path: string };
type Change = { op: "set" | "delete"; steps: Step[]; value?: unknown };

/** Each change parses the file again. Comments are kept only while all that parsing comes to less than this. */
const MOST_PARSED = 16 * MiB;

const endOf = (node: Node) => node.offset + node.length;
const cut = (start: number, end: number): Splice => ({ start, end, text: "" });
const insertion = (at: number, text: string): Splice => ({ start: at, end: at, text });

function commaAfter({ code }: JsonFile, member: Node): number | undefined {
  const gap = /^\s*,/.exec(code.slice(endOf(member)))?.[0];
  return gap === undefined ? undefined : endOf(member) + gap.length - 1;
}

function indentAt(text: string, offset: number): string {
  return /^[ \t]*/.exec(text.slice(text.lastIndexOf("\n", offset) + 1, offset))?.[0] ?? "";
}

/** Takes out a member and one comma, and its line if nothing else is on it. Every comment beside it stays. */
function removalAmongComments(json: JsonFile, member: Node, before: Node | undefined): Splice[] {
  const { text } = json.file;
  const comma = commaAfter(json, member) ?? (before && commaAfter(json, before));
  const end = endOf(member) + (comma === endOf(member) ? 1 : 0);
  const lineStart = text.lastIndexOf("\n", member.offset) + 1;
  const rest = /^[ \t]*(\r?\n)?/.exec(text.slice(end))?.[0] ?? "";
  const isAlone = rest.endsWith("\n") && text.slice(lineStart, member.offset).trim() === "";
  const splices = [isAlone ? cut(lineStart, end + rest.length) : cut(member.offset, end)];
  if (comma !== undefined && comma !== endOf(member)) splices.push(cut(comma, comma + 1));
  return splices.sort((a, b) => a.start - b.start);
}

function removal(json: JsonFile, node: Node): Splice[] {
  const member = node.parent?.type === "property" ? node.parent : node;
  const container = member.parent as Node;
  const { children = [] } = container;
  const index = children.indexOf(member);
  const [before, after] = [children[index - 1], children[index + 1]];
  const plain = after
    ? cut(member.offset, after.offset)
    : before
      ? cut(endOf(before), endOf(member))
      : cut(container.offset + 1, endOf(container) - 1);
  const around = json.file.text.slice(plain.start, member.offset) + json.file.text.slice(endOf(member), plain.end);
  return around.includes("/") ? removalAmongComments(json, member, before) : [plain];
}

/** Adds `member` after `last`, below any comment on that line. A trailing comma stays the last thing. */
function addition(json: JsonFile, last: Node, member: string, isOnOwnLine: boolean): Splice[] {
  const comma = commaAfter(json, last);
  const end = comma === undefined ? endOf(last) : comma + 1;
  const restOfLine = /^[ \t]*(?=\r?\n)/.exec(json.code.slice(end))?.[0] ?? "";
  const comment = json.file.text.slice(end, end + restOfLine.length).trimEnd();
  // A block comment that is still open at the end of the line would swallow the member.
  const isClosed = /^(\s*\/\*((?!\*\/).)*\*\/)*\s*(\/\/.*)?$/.test(comment);
  const at = isOnOwnLine && isClosed ? end + comment.length : end;
  return comma === undefined ? [insertion(end, ","), insertion(at, member)] : [insertion(at, `${member},`)];
}

function setting(json: JsonFile, node: Node, [step, ...deeper]: Step[], given: unknown): Splice[] {
  const { text, path } = json.file;
  const [unit, eol] = [/^[ \t]+(?=\S)/m.exec(json.code)?.[0], json.file.lineEndingAt()];
  const format = (value: unknown, indent: string | undefined) =>
    indent === undefined ? JSON.stringify(value) : JSON.stringify(value, null, unit).replaceAll("\n", eol + indent);
  const [start, end] = [node.offset, endOf(node)];
  if (step === undefined) return [{ start, end, text: format(given, indentAt(text, start)) }];

  const last = node.children?.at(-1);
  const canAppend = node.type === "array" && `${step}` === `${node.children?.length}`;
  if ((node.type !== "object" && !canAppend) || deeper.some((each) => typeof each === "number" && each > 0)) {
    throw invalid(`there is no place for "${step}": only an object, or the end of an array, can grow`, path);
  }
  const value = deeper.reduceRight((inner, each) => (each === 0 ? [inner] : { [each]: inner }), given);
  if (!last) {
    const filled = format(canAppend ? [value] : { [step]: value }, indentAt(text, start));
    const comments = text.slice(start + 1, end - 1).trimEnd();
    const lineBreak = comments && !filled.includes("\n") ? eol : "";
    return [{ start: start + 1 + comments.length, end, text: lineBreak + filled.slice(1) }];
  }
  // The new member is set apart as the last one is.
  const gap = text.slice(text.slice(0, last.offset).trimEnd().length, last.offset);
  const isOnOwnLine = gap.includes("\n");
  const key = canAppend ? "" : `${JSON.stringify(`${step}`)}:${unit || gap ? " " : ""}`;
  const member = gap + key + format(value, isOnOwnLine ? indentAt(text, last.offset) : undefined);
  return addition(json, last, member, isOnOwnLine);
}

async function spliced({ file }: JsonFile, splices: Splice[]): Promise<JsonFile> {
  return new JsonFile(new TextFile(file.path, await file.splice(splices), file.encoding));
}

async function changed(json: JsonFile, change: Change): Promise<JsonFile> {
  const { node, rest } = locate(json, change.steps);
  if (change.op === "set") {
    assertShallow(json.file.path, change.value, change.steps.length);
    return spliced(json, setting(json, node, rest, change.value ?? null));
  }
  if (rest.length > 0) return json;
  if (!node.parent) throw invalid("the whole document cannot be deleted", json.file.path);
  const without = await spliced(json, removal(json, node));
  // An earlier member with the same key would otherwise take its place.
  return node.parent.type === "property" ? changed(without, change) : without;
}

/** Edits the text in place, so comments, indentation, line endings, key order and long numbers all stay. */
export async function updateJson(file: TextFile, updates: readonly JsonUpdate[]): Promise<JsonFile> {
  let json = new JsonFile(file);
  for (const update of updates) json = await changed(json, { ...update, steps: parseJsonPath(update.path) });
  return json;
}

function changesBetween(old: unknown, value: unknown, steps: Step[]): Change[] {
  if (old === value) return [];
  if (
    typeof old !== "object" ||
    typeof value !== "object" ||
    !old ||
    !value ||
    Array.isArray(old) !== Array.isArray(value)
  ) {
    return [{ op: "set", steps, value }];
  }
  const [before, after] = [new Map(Object.entries(old)), new Map(Object.entries(value))];
  // From the end, so that no deletion shifts the index of another.
  const gone = [...before.keys()].filter((key) => !after.has(key)).reverse();
  return [
    ...[...after].flatMap(([key, each]) => changesBetween(before.get(key), each, [...steps, key])),
    ...gone.map((key): Change => ({ op: "delete", steps: [...steps, key] })),
  ];
}

/** The text of `file` changed in place to hold what `text` does. Nothing if it is not JSON with comments to keep. */
export async function withComments(file: TextFile, text: string): Promise<string | undefined> {
  try {
    let json = new JsonFile(file);
    if (!json.hasComments) return undefined;
    const changes = changesBetween(json.value, JSON.parse(text), []);
    if (changes.length * (file.text.length + text.length) > MOST_PARSED) return undefined;
    for (const change of changes) json = await changed(json, change);
    return json.file.text;
  } catch (error) {
    if (hasCode(error, "EINVAL", "EFBIG")) return undefined;
    throw error;
  }
}
