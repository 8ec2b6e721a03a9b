import { posix } from "node:path";
import { invalid, WorkspaceError } from "../../../../fs/errors.ts";
import { childPath, dirname, resolvePath } from "../../../../fs/paths.ts";
import type { Call, Program } from "../../call.ts";
import { joinPath } from "../../posix-paths.ts";

const SHARED_OPTIONS = { existing: "e|canonicalize-existing", missing: "m|canonicalize-missing", zero: "z|zero" };
const REALPATH_OPTIONS = { ...SHARED_OPTIONS, lexical: "s|strip|no-symlinks", from: "relative-to=", quiet: "q|quiet" };
const READLINK_OPTIONS = { ...SHARED_OPTIONS, canonical: "f|canonicalize", bare: "n|no-newline" };
const MOST_SYMLINKS = 40;

/** The path without symlinks. `mayBeMissing` says which of its names need not exist. */
export async function canonical(call: Call, operand: string, mayBeMissing: "any" | "last" | "none" = "any") {
  if (operand === "") throw new WorkspaceError("ENOENT", operand);
  const names = joinPath(call.cwd, operand).split("/").filter(Boolean);
  let [path, followed] = ["/", 0];
  for (let name = names.shift(); name !== undefined; name = names.shift()) {
    const next = name === ".." ? dirname(path) : name === "." ? path : childPath(path, name);
    const info = await call.files.find(next, "lstat");
    if (info?.type === "symlink") {
      if (++followed > MOST_SYMLINKS) throw new WorkspaceError("ELOOP", operand);
      const target = await call.fs.readlink(next);
      names.unshift(...target.split("/").filter(Boolean));
      if (target.startsWith("/")) path = "/";
      continue;
    }
    const isNeeded = mayBeMissing === "none" || (mayBeMissing === "last" && names.length > 0);
    if (!info && isNeeded) throw new WorkspaceError("ENOENT", operand);
    if (info?.type === "file" && names.length > 0 && isNeeded) throw new WorkspaceError("ENOTDIR", operand);
    path = next;
  }
  return path;
}

export function relativePath(from: string, to: string): string {
  return posix.relative(from, to) || ".";
}

export const realpath: Program = async (args, call) => {
  const { flags, operands } = call.parse(args, REALPATH_OPTIONS);
  if (operands.length === 0) throw invalid("missing operand");
  const resolve = async (operand: string) =>
    flags.lexical && operand
      ? resolvePath(call.cwd, operand)
      : canonical(call, operand, flags.missing ? "any" : flags.existing ? "none" : "last");
  const from = flags.from && (await resolve(flags.from.at(-1) ?? ""));
  for (const operand of operands) {
    const resolving = resolve(operand);
    const path = await (flags.quiet ? resolving.catch(() => undefined) : call.attempt(operand, () => resolving));
    if (path === undefined) call.status = 1;
    else call.print((from ? relativePath(from, path) : path) + (flags.zero ? "\0" : "\n"));
  }
};

export const readlink: Program = async (args, call) => {
  const { flags, operands } = call.parse(args, READLINK_OPTIONS);
  if (operands.length === 0) throw invalid("missing operand");
  const mayBeMissing = flags.missing ? "any" : flags.existing ? "none" : flags.canonical && "last";
  const resolve = async (operand: string) =>
    mayBeMissing ? canonical(call, operand, mayBeMissing) : call.fs.readlink(await call.locate(operand));
  for (const operand of operands) {
    const path = await resolve(operand).catch(() => undefined);
    if (path === undefined) call.status = 1;
    else call.print(path + (flags.bare ? "" : flags.zero ? "\0" : "\n"));
  }
};
