import { Buffer } from "node:buffer";
import {
  DirectoryNotFoundError,
  type FileEntry,
  type RemoveOptions,
  StaleFileError,
  type WorkspaceFilesystem,
  type WriteOptions,
} from "@mastra/core/workspace";
import { detectEncoding } from "../../formats/text/detect-encoding.ts";
import { appended, rewritten } from "../../formats/text/rewrite.ts";
import { TextFile } from "../../formats/text/text-file.ts";
import { readVersioned, retryingStale } from "../../formats/update-file.ts";
import { messageOf, WorkspaceError } from "../../fs/errors.ts";
import { defaultMimeType } from "../../fs/mime.ts";
import { dirname, normalizePath } from "../../fs/paths.ts";
import type { WorkspaceFs } from "../../fs/types.ts";
import { toMastraError } from "./errors.ts";
import { newId, PROVIDER } from "./identity.ts";
import { existing, grep, walk } from "./tree.ts";

const MEDIA_TYPE = /^(audio|font|image|video)\/(?!svg)/;

/**
 * Mastra edits by replacing an exact match in this string and writing it back. A model writes LF, so the string has LF.
 * A binary file stays a `Buffer`, which is how Mastra's tools know to leave it alone.
 */
function asText(path: string, bytes: Uint8Array): string | Buffer {
  return detectEncoding(bytes) ? new TextFile(path, bytes).text.replaceAll("\r\n", "\n") : Buffer.from(bytes);
}

async function read(fs: WorkspaceFs, path: string, encoding: BufferEncoding | undefined): Promise<string | Buffer> {
  const { bytes } = await readVersioned(fs, path);
  if (/^utf-?8$/.test(encoding ?? "")) return asText(path, bytes);
  return encoding ? Buffer.from(bytes).toString(encoding) : Buffer.from(bytes);
}

async function write(
  fs: WorkspaceFs,
  op: "write" | "append",
  path: string,
  given: string | Uint8Array,
  options: WriteOptions = {},
) {
  const { overwrite, expectedMtime, recursive } = options;
  const parent = dirname(normalizePath(path));
  if (recursive === false && !(await fs.exists(parent))) throw new DirectoryNotFoundError(parent);
  await retryingStale(async () => {
    const old = await fs.stat(path);
    if (old && overwrite === false) throw new WorkspaceError("EEXIST", path);
    if (old && expectedMtime && expectedMtime.getTime() !== old.updatedAt)
      throw new StaleFileError(path, expectedMtime, new Date(old.updatedAt));
    const isRewrite = typeof given === "string" && old?.type === "file";
    const content = isRewrite ? await (op === "append" ? appended : rewritten)(fs, old, given) : given;
    // Mastra knows a change only by its time, and the clock of a Worker can stand still.
    const mtime = old ? Math.max(Date.now(), old.updatedAt + 1) : undefined;
    const mimeType = options.mimeType ?? (isRewrite ? old.mimeType : undefined);
    await fs.batch([{ op, path, content, overwrite, mimeType, mtime, ifVersion: expectedMtime && old?.version }]);
  });
}

async function removeDirectory(fs: WorkspaceFs, path: string, options: RemoveOptions = {}): Promise<void> {
  if (options.force && !(await fs.exists(path))) return;
  await existing(fs, path, "directory");
  await fs.rm(path, options);
}

/**
 * Any `WorkspaceFs` as a Mastra filesystem.
 *
 * @example
 * new Workspace({ filesystem: mastraFilesystem(files), sandbox: mastraSandbox(bashExecutor(files)) });
 */
export function mastraFilesystem(
  fs: WorkspaceFs,
  options: { id?: string; readOnly?: boolean; displayName?: string; description?: string } = {},
): WorkspaceFilesystem {
  const reading = <T>(path: string, work: () => Promise<T>, isDirectory = false) =>
    work().catch((error) => Promise.reject(toMastraError(error, path, "read", isDirectory)));
  async function changing(operation: string, path: string, work: () => Promise<unknown>, isDirectory = false) {
    try {
      if (options.readOnly) throw new WorkspaceError("EROFS", path);
      await work();
    } catch (error) {
      throw toMastraError(error, path, operation, isDirectory);
    }
  }

  const { id = newId("filesystem"), readOnly, displayName, description } = options;
  const identity = { id, name: "DurableWorkspace", provider: PROVIDER, readOnly };
  const filesystem: WorkspaceFilesystem = {
    ...identity,
    displayName,
    description,
    status: "ready",
    /** There is nothing to set up, but a remote filesystem may be out of reach, or closed to this user. */
    async init() {
      try {
        await reading("/", () => fs.stat("/"), true);
        Object.assign(filesystem, { status: "ready", error: undefined });
      } catch (error) {
        Object.assign(filesystem, { status: "error", error: messageOf(error) });
        throw error;
      }
    },
    /** Mastra calls this when it shuts down, so it must never remove a file. */
    destroy() {
      filesystem.status = "destroyed";
    },
    isReady: () => filesystem.status === "ready",
    getInfo: () => ({ ...identity, status: filesystem.status, error: filesystem.error }),
    getInstructions: () => "Files are kept between conversations. Paths start at /.",
    // Mastra's own list of extensions would leave files out of a search unannounced. Content decides instead.
    isTextFile: (name) => !MEDIA_TYPE.test(defaultMimeType(name, true)),
    realpath: (path) => fs.realpath(path).catch(() => normalizePath(path)),
    readFile: (path, how) => reading(path, () => read(fs, path, how?.encoding)),
    writeFile: (path, content, how) => changing("writeFile", path, () => write(fs, "write", path, content, how)),
    appendFile: (path, content) => changing("appendFile", path, () => write(fs, "append", path, content)),
    deleteFile: (path, how) =>
      changing("deleteFile", path, () => (how?.force ? fs.deleteFile(path) : fs.batch([{ op: "unlink", path }]))),
    copyFile: (src, dest, how) => changing("copyFile", src, () => fs.cp(src, dest, how)),
    moveFile: (src, dest, how) => changing("moveFile", src, () => fs.mv(src, dest, how)),
    mkdir: (path, how) => changing("mkdir", path, () => fs.mkdir(path, { recursive: how?.recursive ?? true }), true),
    rmdir: (path, how) => changing("rmdir", path, () => removeDirectory(fs, path, how), true),
    async readdir(path, how = {}) {
      const maxDepth = how.recursive ? (how.maxDepth ?? Number.POSITIVE_INFINITY) + 1 : 1;
      const extensions = [how.extension ?? []].flat().map((extension) => extension.replace(/^\.?/, "."));
      const entries = await reading(path, () => walk(fs, path, { maxDepth, includeHidden: true }), true);
      const isWanted = ({ type, name }: FileEntry) =>
        type === "directory" || extensions.length === 0 || extensions.some((each) => name.endsWith(each));
      return entries.filter(isWanted).map(({ path, ...entry }) => ({ ...entry, name: path }));
    },
    walk: (path, how = {}) => reading(path, () => walk(fs, path, how), true),
    grep: (how) => reading(how.path, () => grep(fs, how)),
    exists: (path) => reading(path, () => fs.exists(path)),
    async stat(asked) {
      const { name, path, type, size, mimeType, createdAt, updatedAt } = await reading(asked, () =>
        existing(fs, asked),
      );
      return {
        name,
        path,
        type: type === "directory" ? type : "file",
        size,
        mimeType,
        createdAt: new Date(createdAt),
        modifiedAt: new Date(updatedAt),
      };
    },
  };
  return filesystem;
}
