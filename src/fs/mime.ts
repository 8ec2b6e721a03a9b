import mime from "mime";

/** Source files that the registry does not know, or takes for video, XML or a program. */
const SOURCE_EXTENSIONS = new Set(
  `bash bat cjs clj cs csh dart ex exs go hs jl kt lua m ml php pl pm ps1 py r rb rs scala scm sh sql svelte swift
   tcl tex tf toml v vue zig zsh`.split(/\s+/),
);
const TYPESCRIPT_EXTENSIONS = new Set(["ts", "tsx", "mts", "cts"]);

export const DIRECTORY_TYPE = "inode/directory";
export const SYMLINK_TYPE = "inode/symlink";

export function defaultMimeType(name: string, isText: boolean): string {
  const dot = name.lastIndexOf(".");
  const extension = dot < 0 ? "" : name.slice(dot + 1).toLowerCase();
  if (TYPESCRIPT_EXTENSIONS.has(extension)) return "text/typescript";
  if (SOURCE_EXTENSIONS.has(extension)) return "text/plain";
  return mime.getType(extension) ?? (isText ? "text/plain" : "application/octet-stream");
}
