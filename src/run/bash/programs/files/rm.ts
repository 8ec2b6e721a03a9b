import { invalid, WorkspaceError } from "../../../../fs/errors.ts";
import type { FileInfo } from "../../../../fs/types.ts";
import type { Call, Program } from "../../call.ts";
import { lastName } from "../../posix-paths.ts";
import { walk } from "../walk.ts";

const RM_OPTIONS = { recursive: "r|R|recursive", force: "f|force", emptyDirs: "d|dir", verbose: "v|verbose" };
const RMDIR_OPTIONS = { parents: "p|parents", verbose: "v|verbose", leaveFull: "ignore-fail-on-non-empty" };

export const endsInDots = (operand: string) => /^\.\.?$/.test(lastName(operand));

/** The entry that is to be removed or moved. `link/` is neither the symlink nor its directory. */
export async function ownEntry(call: Call, operand: string): Promise<FileInfo> {
  const info = await call.require(operand.replace(/(?<=[^/])\/+$/, ""), "lstat");
  if (operand.endsWith("/") && info.type !== "directory") throw new WorkspaceError("ENOTDIR", operand);
  if (call.files.run.system.has(info.path)) throw new WorkspaceError("EROFS", info.path);
  return info;
}

export const rm: Program = async (args, call) => {
  const { flags, operands } = call.parse(args, RM_OPTIONS);
  if (operands.length === 0 && !flags.force) throw invalid("missing operand");
  const recursive = Boolean(flags.recursive);
  for (const operand of operands) {
    await call.attempt(`cannot remove '${operand}'`, async () => {
      if (flags.force && !(await call.find(operand, "lstat"))) return;
      const info = await ownEntry(call, operand);
      if (info.type === "directory" && !recursive && !flags.emptyDirs) throw new WorkspaceError("EISDIR", operand);
      if (endsInDots(operand)) return call.fail(`refusing to remove '.' or '..' directory: skipping '${operand}'`);
      if (info.path === "/") return call.fail("it is dangerous to operate recursively on '/'");
      let removed = "";
      if (flags.verbose) {
        for await (const each of walk(call, operand, info, { contentsFirst: true }))
          removed += `removed ${each.info.type === "directory" ? "directory " : ""}'${each.shown}'\n`;
      }
      await call.fs.rm(info.path, { recursive, force: true });
      call.print(removed);
    });
  }
};

export const rmdir: Program = async (args, call) => {
  const { flags, operands } = call.parse(args, RMDIR_OPTIONS);
  if (operands.length === 0) throw invalid("missing operand");

  async function remove(operand: string): Promise<boolean> {
    if (flags.verbose) call.print(`rmdir: removing directory, '${operand}'\n`);
    const info = await ownEntry(call, operand);
    if (info.type !== "directory") throw new WorkspaceError("ENOTDIR", operand);
    if (endsInDots(operand)) throw invalid("invalid argument");
    if (flags.leaveFull && (await call.fs.readDir(info.path, { limit: 1 })).length > 0) return false;
    await call.fs.rm(info.path);
    return true;
  }

  for (let operand of operands) {
    while ((await call.attempt(`failed to remove '${operand}'`, () => remove(operand))) && flags.parents) {
      operand = operand.replace(/\/*[^/]+\/*$/, "");
      if (operand === "") break;
    }
  }
};
