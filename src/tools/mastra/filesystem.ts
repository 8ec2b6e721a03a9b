import { Buffer } from "node:buffer";
import {
  type FileEntry,
  type FilesystemGrepOptions,
  type FilesystemGrepResult,
  StaleFileError,
  UnsupportedGrepPatternError,
  type WalkEntry,
  type WalkOptions,
  type WorkspaceFilesystem,
  type WriteOptions,
} from "@mastra/core/workspace";
import { detectEncoding } from "../../formats/detect-encoding.ts";
import { inStyleOf } from "../../formats/replace.ts";
import { searchAnyEncoding } from "../../formats/search-encodings.ts";
import { TextFile } from "../../formats/text-file.ts";
import { readVersioned } from "../../formats/update-file.ts";
import { hasCode, WorkspaceError } from "../../fs/errors.ts";
import { dirname, normalizePath, rebase } from "../../fs/paths.ts";
import type { FileInfo, WorkspaceFs } from "../../fs/types.ts";
import { toMastraError } from "./errors.ts";

async function existing(fs: WorkspaceFs, path: string, type?: "directory"): Promise<FileInfo> {
  const info = await fs.stat(path);
  if (!info) throw new WorkspaceError("ENOENT", path);
  if (type && info.type !== type) throw new WorkspaceError("ENOTDIR", path);
  return info;
}

async function entryOf(fs: WorkspaceFs, info: FileInfo): Promise<FileEntry> {
  const { type, size } = (info.type === "symlink" && (await fs.stat(info.path).catch(() => null))) || info;
  const link = info.type === "symlink" && { isSymlink: true, symlinkTarget: info.target };
  return { name: info.name, type: type === "directory" ? type : "file", size, ...link };
}

async function walk(
  fs: WorkspaceFs,
  path: string,
  { maxDepth = Number.POSITIVE_INFINITY, includeHidden }: WalkOptions,
): Promise<WalkEntry[]> {
  const top = await existing(fs, path, "directory");
  const entries: WalkEntry[] = [];
  for (let [depth, dirs] = [1, [top]]; depth <= maxDepth && dirs.length > 0; depth++) {
    const level = (await Promise.all(dirs.map((dir) => fs.readDir(dir.path))))
      .flat()
      .filter((info) => includeHidden || info.name[0] !== ".");
    for (const info of level)
      entries.push({ ...(await entryOf(fs, info)), path: rebase(info.path, top.path, "/").slice(1) });
    dirs = level.filter((info) => info.type === "directory");
  }
  return entries;
}

async function grep(fs: WorkspaceFs, options: FilesystemGrepOptions): Promise<FilesystemGrepResult[]> {
  const {
    pattern,
    caseSensitive,
    contextLines: context,
    maxCountPerFile = Number.POSITIVE_INFINITY,
    maxTotalMatches,
  } = options;
  const top = await existing(fs, options.path);
  // A cap on each file can only be applied afterwards, so the total must leave room for what it drops.
  const maxMatches = options.maxCountPerFile ? 100_000 : maxTotalMatches;
  const exclude = options.includeHidden ? ".git" : ".*";
  const { matches } = await searchAnyEncoding(fs, pattern, {
    path: top.path,
    regex: true,
    caseSensitive,
    context,
    exclude,
    maxMatches,
  }).catch((error) => {
    // Mastra then searches by itself, with JavaScript's expressions.
    throw hasCode(error, "EINVAL") ? new UnsupportedGrepPatternError(pattern, error.reason) : error;
  });
  const files = new Map<string, FilesystemGrepResult>();
  let total = 0;
  for (const { path, column, ...match } of matches) {
    const file = files.get(path) ?? { path: rebase(path, top.path, "/").slice(1), matches: [] };
    if (file.matches.length >= maxCountPerFile || ++total > (maxTotalMatches ?? total)) continue;
    file.matches.push({ ...match, column: column - 1 });
    files.set(path, file);
  }
  return [...files.values()];
}

/** Text comes without its mark and in whichever encoding the file has, and `write` puts both back. */
async function read(fs: WorkspaceFs, path: string, encoding: BufferEncoding | undefined): Promise<string | Buffer> {
  const { bytes } = await readVersioned(fs, path);
  if (/^utf-?8$/.test(encoding ?? "") && detectEncoding(bytes)) return new TextFile(path, bytes).text;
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
  const old = await fs.stat(path);
  if (old && expectedMtime && expectedMtime.getTime() !== old.updatedAt)
    throw new StaleFileError(path, expectedMtime, new Date(old.updatedAt));
  if (recursive === false) await existing(fs, dirname(normalizePath(path)), "directory");
  const isRewrite = typeof given === "string" && old?.type === "file";
  const content = isRewrite ? await inStyleOf(fs, old, given, op === "append") : given;
  // Mastra knows a change only by its time, and the clock of a Worker can stand still.
  const mtime = old ? Math.max(Date.now(), old.updatedAt + 1) : undefined;
  const mimeType = options.mimeType ?? (isRewrite ? old.mimeType : undefined);
  await fs.batch([{ op, path, content, overwrite, mimeType, mtime, ifVersion: expectedMtime && old?.version }]);
}

/**
 * Any `WorkspaceFs` as a Mastra filesystem.
 *
 * @example
 * new Workspace({ filesystem: mastraFilesystem(files), sandbox: mastraSandbox(bashExecutor(files)) });
 */
export function mastraFilesystem(
  fs: WorkspaceFs,
  options: { id?: string; readOnly?: boolean } = {},
): WorkspaceFilesystem {
  const reading = <T>(path: string, work: () => Promise<T>, isDirectory = false, operation = "read") =>
    work().catch((error) => Promise.reject(toMastraError(error, path, operation, isDirectory)));
  const changing = (operation: string, path: string, work: () => Promise<unknown>, isDirectory = false) =>
    reading(
      path,
      async () => void (await (options.readOnly ? Promise.reject(new WorkspaceError("EROFS", path)) : work())),
      isDirectory,
      operation,
    );

  return {
    id: options.id ?? "durable-workspace",
    name: "DurableWorkspace",
    provider: "durable-workspace",
    status: "ready",
    readOnly: options.readOnly,
    getInstructions: () => "Files are kept between conversations. Paths start at /.",
    realpath: (path) => fs.realpath(path).catch(() => normalizePath(path)),
    readFile: (path, how) => reading(path, () => read(fs, path, how?.encoding)),
    writeFile: (path, content, how) => changing("writeFile", path, () => write(fs, "write", path, content, how)),
    appendFile: (path, content) => changing("appendFile", path, () => write(fs, "append", path, content)),
    deleteFile: (path, how) =>
      changing("deleteFile", path, () => (how?.force ? fs.deleteFile(path) : fs.batch([{ op: "unlink", path }]))),
    copyFile: (src, dest, how) => changing("copyFile", src, () => fs.cp(src, dest, how)),
    moveFile: (src, dest, how) => changing("moveFile", src, () => fs.mv(src, dest, how)),
    mkdir: (path, how) => changing("mkdir", path, () => fs.mkdir(path, { recursive: how?.recursive ?? true }), true),
    rmdir: (path, how) =>
      changing(
        "rmdir",
        path,
        async () =>
          (how?.force && !(await fs.exists(path))) || existing(fs, path, "directory").then(() => fs.rm(path, how)),
        true,
      ),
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
}
