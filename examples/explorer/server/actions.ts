import type { MergeOptions, Workspace } from "durable-workspace";
import { isolateExecutor } from "durable-workspace/codemode";
import { openDocument } from "durable-workspace/documents";
import { discard, review } from "./review.ts";
import { type Command, Terminal } from "./terminal.ts";

const MOST_PATHS = 100_000;
const DOCUMENT_LENGTH = 500_000;

/** The JSON that the page posts. Each action takes a few of these, and the workspace checks them. */
type Input = Command & Record<"name" | "path" | "code", string> & { ifRev: number; resolve: MergeOptions["resolve"] };

/** Only the start of a long document is parsed. */
async function startOfDocument(workspace: Workspace, path: string) {
  const document = await openDocument(workspace, path);
  let text = "";
  for await (const chunk of document.chunks) {
    if (text.length > DOCUMENT_LENGTH) return { text, warnings: [...document.warnings, "Only the start is shown."] };
    text += chunk;
  }
  return { text, warnings: document.warnings };
}

async function filePaths(workspace: Workspace): Promise<string[]> {
  const found = await workspace.glob("**", { ignore: ["**/.git", "**/node_modules"], limit: MOST_PATHS });
  return found.filter(({ type }) => type !== "directory").map(({ path }) => path);
}

/** Restoring everything takes a snapshot first, so that it can be undone. */
async function restore({ snapshots }: Workspace, { name, path }: Input): Promise<void> {
  if (!path) await snapshots.create(`Before restore, ${new Date().toISOString().slice(0, 23).replace("T", " ")}`);
  await snapshots.restore(name, { path });
}

/** What the file routes leave to the application, by the path that the page posts to. */
export function actionsFor(workspace: Workspace, loader: WorkerLoader) {
  const { snapshots } = workspace;
  const terminal = new Terminal(workspace);
  return new Map<string, (input: Input) => unknown>([
    ["/api/bash", (input) => terminal.run(input)],
    ["/api/bash/stop", ({ id }) => terminal.stop(id)],
    ["/api/script", ({ code }) => isolateExecutor(workspace.view({ actor: "script" }), { loader }).executeCode(code)],
    ["/api/paths", () => filePaths(workspace)],
    ["/api/document", ({ path }) => startOfDocument(workspace, path)],
    ["/api/review", ({ name, resolve }) => review(workspace, name, resolve)],
    ["/api/review/discard", ({ name, path, ifRev }) => discard(workspace, name, path, ifRev)],
    ["/api/snapshots/list", () => snapshots.list()],
    ["/api/snapshots/create", ({ name }) => snapshots.create(name)],
    ["/api/snapshots/delete", ({ name }) => snapshots.delete(name)],
    ["/api/snapshots/diff", ({ name }) => snapshots.diff(name)],
    ["/api/snapshots/stat", async ({ name, path }) => (await snapshots.open(name)).lstat(path)],
    [
      "/api/snapshots/read",
      async ({ name, path }) => new Response(await (await snapshots.open(name)).readFileBytes(path)),
    ],
    ["/api/snapshots/restore", (input) => restore(workspace, input)],
  ]);
}
