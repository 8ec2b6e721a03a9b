import { z } from "zod";
import type { Documents } from "../formats/documents/types.ts";
import { assertCount } from "../fs/arguments.ts";
import type { DownloadLinks, Extras, Snapshots } from "../fs/capabilities.ts";
import { invalid } from "../fs/errors.ts";
import { LIMITS } from "../fs/limits.ts";
import type { WorkspaceFs } from "../fs/types.ts";
import { origins } from "../platform/diagnostics.ts";
import type { CodeExecutor, CommandExecutor } from "../run/executor.ts";
import { mended } from "./arguments.ts";
import { databaseTools, type Sqlite } from "./definitions/databases.ts";
import { link } from "./definitions/download-links.ts";
import { edit } from "./definitions/edit.ts";
import { glob } from "./definitions/glob.ts";
import { grep } from "./definitions/grep.ts";
import { groupTools } from "./definitions/groups.ts";
import { historyTools } from "./definitions/history.ts";
import { list } from "./definitions/list.ts";
import { lockedEdit } from "./definitions/locked-edit.ts";
import { archive, copy, mkdir, move, remove } from "./definitions/manage.ts";
import { patch } from "./definitions/patch.ts";
import { read } from "./definitions/read.ts";
import { bash, script } from "./definitions/run.ts";
import { usage } from "./definitions/usage.ts";
import { write } from "./definitions/write.ts";
import { failure } from "./failure.ts";
import { Memory, type ToolSession } from "./memory.ts";
import type { Tool, ToolResult } from "./tool.ts";

export interface ToolOptions {
  /** Offer only the tools that change nothing. */
  readonly?: boolean;
  /** Where to remember what the model has read, so that the guard against overwriting outlasts hibernation. */
  session?: ToolSession;
  /** For one result; 50,000 if not given. */
  maxOutputBytes?: number;
  bash?: CommandExecutor;
  script?: CodeExecutor;
  /** Offer `history` and `undo`. On if not given, when `fs` is a workspace or view that keeps history. */
  history?: boolean;
  /** They cover the whole workspace, whichever view the tools have. */
  snapshots?: Snapshots;
  links?: DownloadLinks;
  /** The module `durable-workspace/sqlite`. */
  sqlite?: Sqlite;
  /** The module `durable-workspace/documents`, with which `read` and `grep` take Office files and PDFs as text. */
  documents?: Documents;
  /** Offer `locked_edit`. Give the tools a view with an actor of their own. */
  lockedEdits?: boolean;
  /** Offer `group_info` and `group_set`, on the tree that `zones` gives. */
  groups?: boolean;
}

function toolsFor(fs: WorkspaceFs & Partial<Extras>, options: ToolOptions): [string, Tool][] {
  const { readonly = false, snapshots, history = origins.get(fs)?.keepsHistory } = options;
  if (options.lockedEdits && !fs.locks) throw invalid("lockedEdits needs a filesystem with locks");
  if (options.groups && !fs.ownership) throw invalid("groups needs a filesystem with ownership");
  const tools: Record<string, Tool | false | undefined> = {
    ...{ read, write, edit, patch, list, glob, grep, move, copy, delete: remove, mkdir, archive, usage },
    bash: options.bash && bash(options.bash),
    script: options.script && script(options.script),
    link: options.links && link(options.links),
    locked_edit: options.lockedEdits && fs.locks && lockedEdit(fs.locks),
    ...((history || snapshots) && historyTools({ history: fs.history, trash: fs.trash, snapshots })),
    ...(options.sqlite && databaseTools(options.sqlite, readonly)),
    ...(options.groups && fs.ownership && groupTools(fs.ownership)),
  };
  return Object.entries(tools).filter(
    (entry): entry is [string, Tool] => !!entry[1] && (!readonly || entry[1].effect === "reads"),
  );
}

export interface BoundTool extends Omit<Tool, "run"> {
  readonly name: string;
  /** Never rejects. `issued` is the moment at which the model made the call, if that was earlier. */
  call(input: unknown, signal?: AbortSignal, issued?: number): Promise<ToolResult>;
}

/** The tools on one filesystem, for one conversation. */
export function toolbox(fs: WorkspaceFs, options: ToolOptions = {}, memory?: Memory): BoundTool[] {
  return bind(fs, options, toolsFor(fs, options), memory);
}

/** Makes `tools` callable. They share one record of what the model has read, and run in the order of their calls. */
export function bind(
  fs: WorkspaceFs,
  options: ToolOptions,
  tools: [string, Tool][],
  memory = new Memory(fs, options.session),
): BoundTool[] {
  const { maxOutputBytes: maxBytes = LIMITS.outputBytes } = options;
  assertCount("maxOutputBytes", maxBytes);
  if (maxBytes < LIMITS.toolBytesAtLeast) throw invalid(`maxOutputBytes must be ${LIMITS.toolBytesAtLeast} or more`);
  // A model that makes several calls at once expects them to happen in order.
  let changing: Promise<unknown> = Promise.resolve();
  let reading: Promise<unknown> = changing;

  return tools.map(([name, { run, ...tool }]) => ({
    ...tool,
    name,
    call(given, signal, issued = memory.now()) {
      const context = { fs, memory, issued, maxBytes, signal, documents: options.documents };
      const attempt = async (): Promise<ToolResult> => {
        signal?.throwIfAborted();
        const input = tool.input.safeParse(mended(tool.input, given));
        if (!input.success) {
          const hint = `Call again. The arguments of ${name} are: ${Object.keys(tool.input.shape).join(", ") || "none"}.`;
          throw invalid(z.prettifyError(input.error), "", hint);
        }
        return { success: true, ...(await run(context, input.data as never)) };
      };
      const result = (tool.effect === "reads" ? changing : reading).then(attempt).catch(failure);
      reading = Promise.all([reading, result]).then(() => {});
      if (tool.effect !== "reads") changing = reading;
      return result;
    },
  }));
}
