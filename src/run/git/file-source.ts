import { WorkspaceFileSystem } from "../../compose/foreign/adapter.ts";
import { foreignFs } from "../../compose/foreign/foreign-fs.ts";
import { isPlainFs, nativeOf } from "../../compose/foreign/native.ts";
import type { FileSystem, WorkspaceFsLike } from "../../compose/foreign/types.ts";
import { invalid } from "../../fs/errors.ts";
import type { WorkspaceFs } from "../../fs/types.ts";

/** Where a repository can be: our own filesystems, and the two kinds of `@cloudflare/shell`. */
export type FileSource = WorkspaceFs | WorkspaceFsLike | FileSystem;

/** One for each source, because commands take turns by filesystem. */
const adapted = new WeakMap<FileSource, WorkspaceFs>();

/** The files of `source`, and the settings that git needs on them. */
export function filesOf(source: FileSource): { fs: WorkspaceFs; overrides: ReadonlyMap<string, string> } {
  if (!source) throw invalid("expected a workspace or a FileSystem");
  const native = isPlainFs(source) ? source : nativeOf(source);
  if (native) return { fs: native, overrides: new Map() };
  const isWorkspace = typeof Reflect.get(source, "readDir") === "function";
  const files = isWorkspace ? new WorkspaceFileSystem(source as WorkspaceFsLike) : (source as FileSystem);
  const fs = adapted.get(source) ?? foreignFs(files, (path) => !path.includes("/.git/"));
  adapted.set(source, fs);
  // It keeps no modes, so an executable file would look changed.
  return { fs, overrides: new Map([["core.filemode", "false"]]) };
}
