import type { Documents } from "../../formats/documents/types.ts";
import { invalid, WorkspaceError } from "../../fs/errors.ts";
import { basename, childPath, dirname, isWithin } from "../../fs/paths.ts";
import type { WorkspaceFs } from "../../fs/types.ts";
import { failure } from "../failure.ts";
import { intended } from "../look-alike.ts";
import { Memory } from "../memory.ts";
import { type Outcome, sentences, type ToolResult } from "../tool.ts";
import { toolbox } from "../toolbox.ts";
import type { TrainedToolOptions } from "./options.ts";

/** What Claude sends to the text editor tool or the memory tool. */
export interface EditorCommand {
  command: string;
  path?: string;
  view_range?: readonly number[];
  file_text?: string;
  old_str?: string;
  new_str?: string;
  insert_line?: number;
  insert_text?: string;
  old_path?: string;
  new_path?: string;
}

export interface EditorOptions extends TrainedToolOptions {
  /** The module `durable-workspace/documents`, with which `view` shows Office files and PDFs as text. */
  documents?: Documents;
}

type Execute = (input: EditorCommand, execution?: { abortSignal?: AbortSignal }) => Promise<string>;
/** Calls one of our own tools, and throws what it refuses. */
type Call = (tool: string, input: object) => Promise<Outcome>;
type Command = (call: Call, input: EditorCommand, fs: WorkspaceFs) => Promise<string>;

const MEMORIES = "/memories";

/** Our tools' hints, in the terms of these. */
const REWORDINGS: [RegExp, string][] = [
  [/\boldText\b/g, "old_str"],
  [/, or pass (replaceAll|overwrite: true)/g, ""],
  [/\bUse list( or glob)?\b/g, "View the folder"],
  [/\buse patch, or write with append\b/g, "use insert"],
  [/\bRead (the file|those lines)/g, "View $1"],
  [/ ?(If (it is text|the text looks wrong), pass encoding|To look there, pass includeIgnored: true)\./g, ""],
];
const reworded = (text: string) => REWORDINGS.reduce((done, [ours, theirs]) => done.replace(ours, theirs), text);

class Refusal extends Error {
  constructor(result: ToolResult) {
    super(result.success ? "" : reworded(`${result.error.message}. ${result.error.hint}`));
  }
}

function needed<T>(name: string, value: T | undefined): T {
  if (value === undefined || value === null) throw invalid(`${name} is missing`);
  return value;
}

const told = ({ data, message }: Outcome) => (data.excerpt ? `${message}\n${data.excerpt}` : message);

const view: Command = async (call, { path = "", view_range }, fs) => {
  if ((await fs.stat(await intended(fs, path)))?.type === "directory") {
    const { data, message } = await call("list", { path, depth: 2 });
    const note = reworded(message).replace(/continue with offset \d+/, "view a folder within it");
    return [`${data.path}, two levels deep: ${note}`, ...(data.entries as string[])].join("\n");
  }
  const [first = 1, last = -1] = view_range ?? [];
  if (last !== -1 && last < first)
    throw invalid("view_range ends before it starts", path, "Give [first, last], or [first, -1].");
  const offset = view_range && Math.max(1, first);
  const { data, message } = await call("read", {
    path,
    offset,
    limit: last === -1 ? undefined : last - (offset ?? 1) + 1,
  });
  const { content, startLine, next } = data as {
    content?: string;
    startLine?: number;
    next?: { offset: number; column?: number };
  };
  if (startLine === undefined)
    return `${data.path} is not text (${data.mimeType}, ${data.size} bytes), so it cannot be viewed with this tool.`;
  const lines = content?.match(/[^\n]*\n|[^\n]+/g) ?? [];
  const numbered = lines.map((line, i) => `${`${startLine + i}`.padStart(6)}\t${line.replace(/\r?\n$/, "")}`);
  const note = sentences(
    reworded(message.replace(/From line \d+( to the end)?\. ?|Cut short: continue with \{.*?\}\. ?/g, "")).trim(),
    !!next?.column && `Line ${next.offset} is cut short.`,
    next &&
      (last === -1 || next.offset <= last) &&
      `Continue with view_range [${next.offset + (next.column ? 1 : 0)}, ${last}].`,
  );
  return [...numbered, ...(note ? [note] : [])].join("\n");
};

const EDITOR: Record<string, Command> = {
  view,
  create: async (call, { path, file_text }) =>
    told(await call("write", { path, content: needed("file_text", file_text) })),
  str_replace: async (call, { path, old_str, new_str }) =>
    told(await call("edit", { path, oldText: needed("old_str", old_str), newText: new_str ?? "" })),
  // Older versions of the tool send the text as `new_str`.
  insert: async (call, { path, insert_line, insert_text, new_str }) => {
    const content = needed("insert_text", insert_text ?? new_str) || "\n";
    return told(await call("patch", { path, line: Number(needed("insert_line", insert_line)) + 1, content }));
  },
};

/** Where a path leads, even if its last names do not exist yet. */
async function realPlace(fs: WorkspaceFs, path: string): Promise<string> {
  if (path === "/" || (await fs.exists(path))) return fs.realpath(path);
  return childPath(await realPlace(fs, dirname(path)), basename(path));
}

async function inMemories(fs: WorkspaceFs, name: string, asked: string | undefined): Promise<string> {
  const path = await intended(fs, needed(name, asked));
  if (isWithin(path, MEMORIES) && isWithin(await realPlace(fs, path), await realPlace(fs, MEMORIES))) return path;
  throw new WorkspaceError("EACCES", path, { hint: `Use a path in ${MEMORIES}.` });
}

/** The folder itself can only be viewed, so that it is never removed or replaced by a file. */
async function belowMemories(fs: WorkspaceFs, name: string, asked: string | undefined): Promise<string> {
  const path = await inMemories(fs, name, asked);
  if (path === MEMORIES) throw new WorkspaceError("EPERM", path);
  return path;
}

const confined =
  (command: Command): Command =>
  async (call, input, fs) =>
    command(call, { ...input, path: await belowMemories(fs, "path", input.path) }, fs);

const MEMORY: Record<string, Command> = {
  ...Object.fromEntries(Object.entries(EDITOR).map(([name, command]) => [name, confined(command)])),
  view: async (call, input, fs) => {
    const path = await inMemories(fs, "path", input.path);
    return path === MEMORIES && !(await fs.exists(path)) ? `${MEMORIES} is empty.` : view(call, { ...input, path }, fs);
  },
  delete: confined(async (call, { path }) => told(await call("delete", { path, recursive: true }))),
  rename: async (call, { old_path, new_path }, fs) => {
    const [src, dest] = [await belowMemories(fs, "old_path", old_path), await belowMemories(fs, "new_path", new_path)];
    return told(await call("move", { src, dest }));
  },
};

function executeOf(commands: Record<string, Command>, fs: WorkspaceFs, options: EditorOptions): Execute {
  const memory = new Memory(fs, options.session);
  const tools = new Map(toolbox(fs, options, memory).map((tool) => [tool.name, tool]));
  const run = async (input: EditorCommand, signal: AbortSignal | undefined, issued: number) => {
    const call: Call = async (name, given) => {
      const result = await needed(name, tools.get(name)).call(given, signal, issued);
      if (!result.success) throw new Refusal(result);
      return result;
    };
    const command = Object.hasOwn(commands, input.command) ? commands[input.command] : undefined;
    if (command) return command(call, input, fs);
    throw invalid(`there is no command ${input.command}`, "", `Use one of: ${Object.keys(commands).join(", ")}.`);
  };
  // A command may look at the files before it calls a tool, so the order of calls made at once is kept here.
  let previous: Promise<unknown> = Promise.resolve();
  return (input, execution) => {
    const issued = memory.now();
    const result = previous.then(() => run(input, execution?.abortSignal, issued));
    previous = result.catch(() => {});
    return result.catch((error) => Promise.reject(error instanceof Refusal ? error : new Refusal(failure(error))));
  };
}

/**
 * The `execute` function for Anthropic's text editor tool. It throws what it refuses, which the AI SDK hands to the
 * model as an error.
 *
 * @example
 * const tools = { str_replace_based_edit_tool: anthropic.tools.textEditor_20250728({ execute: createTextEditor(workspace) }) };
 */
export function createTextEditor(fs: WorkspaceFs, options: EditorOptions = {}): Execute {
  return executeOf(EDITOR, fs, options);
}

/** The `execute` function for Anthropic's memory tool. It reaches only `/memories`. */
export function createMemory(fs: WorkspaceFs, options: EditorOptions = {}): Execute {
  return executeOf(MEMORY, fs, options);
}
