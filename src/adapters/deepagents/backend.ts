import type { BackendProtocolV2, FileOperationError, SandboxBackendProtocolV2 } from "deepagents";
import { readVersioned } from "../../formats/update-file.ts";
import { type ErrorCode, hasCode, messageOf, WorkspaceError } from "../../fs/errors.ts";
import type { WorkspaceFs } from "../../fs/types.ts";
import type { CommandExecutor } from "../../run/executor.ts";
import { execute } from "./execute.ts";
import { read, readRaw } from "./read.ts";
import { glob, grep, ls } from "./tree.ts";
import { edit, write } from "./write.ts";

type Backend = Required<BackendProtocolV2>;

/** The protocol has only these four failures for a transfer. */
const TRANSFER_ERRORS: Partial<Record<ErrorCode, FileOperationError>> = {
  ENOENT: "file_not_found",
  EISDIR: "is_directory",
  EINVAL: "invalid_path",
  ELOOP: "invalid_path",
  ENAMETOOLONG: "invalid_path",
  ENOTDIR: "invalid_path",
};

/** A fault of the storage is none of them, and must not pass for a file that is missing or forbidden. */
function transferError(error: unknown): FileOperationError {
  if (!(error instanceof WorkspaceError) || error.code === "EIO") throw error;
  return TRANSFER_ERRORS[error.code] ?? "permission_denied";
}

/** A failure is a result, which the model reads. One that is thrown would end the agent's run. */
function failed(doing: string, path: string, notFound?: string) {
  return (error: unknown) => {
    if (notFound && hasCode(error, "ENOENT", "EISDIR")) return { error: notFound };
    const hint = error instanceof WorkspaceError && error.hint ? `. ${error.hint}` : "";
    return { error: `Error ${doing} '${path}': ${messageOf(error)}${hint}` };
  };
}

function filesBackend(fs: WorkspaceFs): Backend {
  const unread = (path: string) => failed("reading file", path, `File '${path}' not found`);
  return {
    ls: (path) => ls(fs, path).catch(failed("listing", path)),
    glob: (pattern, path = "/") => glob(fs, pattern, path).catch(failed("searching", path)),
    grep: (text, path, include, most) =>
      grep(fs, text, path ?? "/", include, most).catch(failed("searching", path ?? "/")),
    read: (path, offset, limit) => read(fs, path, offset, limit).catch(unread(path)),
    readRaw: (path) => readRaw(fs, path).catch(unread(path)),
    write: (path, content) => write(fs, path, content).catch(failed("writing file", path)),
    edit: (path, oldText, newText, replaceAll = false) =>
      edit(fs, path, oldText, newText, replaceAll).catch(
        failed("editing file", path, `Error: File '${path}' not found`),
      ),
    delete: (path) =>
      fs
        .rm(path, { recursive: true })
        .then(() => ({ path, filesUpdate: null }), failed("deleting", path, `Error: '${path}' not found`)),
    async uploadFiles(files) {
      const responses = [];
      for (const [path, bytes] of files) {
        responses.push({ path, error: await fs.writeFileBytes(path, bytes).then(() => null, transferError) });
      }
      return responses;
    },
    async downloadFiles(paths) {
      const responses = [];
      for (const path of paths) {
        try {
          responses.push({ path, content: (await readVersioned(fs, path)).bytes, error: null });
        } catch (error) {
          responses.push({ path, content: null, error: transferError(error) });
        }
      }
      return responses;
    },
  };
}

/**
 * Any `WorkspaceFs` as the backend of a deep agent. With `bash` it is a sandbox, and the model also gets the `execute`
 * tool, whose commands may each take `timeoutMs`.
 *
 * @example
 * createDeepAgent({ model, backend: deepAgentsBackend(workspace, { bash: bashExecutor(workspace) }) });
 */
export function deepAgentsBackend(
  fs: WorkspaceFs,
  options: { bash: CommandExecutor; timeoutMs?: number },
): Required<SandboxBackendProtocolV2>;
export function deepAgentsBackend(fs: WorkspaceFs, options?: { bash?: CommandExecutor; timeoutMs?: number }): Backend;
export function deepAgentsBackend(
  fs: WorkspaceFs,
  { bash, timeoutMs }: { bash?: CommandExecutor; timeoutMs?: number } = {},
): Backend | Required<SandboxBackendProtocolV2> {
  if (!bash) return filesBackend(fs);
  let id: string | undefined;
  return {
    ...filesBackend(fs),
    // Made late, since a Worker has no random numbers until it handles a request.
    get id() {
      id ??= `durable-workspace-${crypto.randomUUID()}`;
      return id;
    },
    execute: (command) => execute(bash, command, timeoutMs),
  };
}
