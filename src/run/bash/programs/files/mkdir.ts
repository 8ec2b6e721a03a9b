import { invalid, WorkspaceError } from "../../../../fs/errors.ts";
import type { Program } from "../../call.ts";
import { changedMode } from "./modes.ts";

const OPTIONS = { parents: "p|parents", verbose: "v|verbose", mode: "m|mode=" };

/** `a`, `a/b` and `a/b/c`, for `a/b/c`. */
function prefixesOf(operand: string): string[] {
  return [...operand.matchAll(/[^/]+/g)].map(({ 0: name, index }) => operand.slice(0, index + name.length));
}

export const mkdir: Program = async (args, call) => {
  const { flags, operands } = call.parse(args, OPTIONS);
  if (operands.length === 0) throw invalid("missing operand");
  const mode = flags.mode && changedMode(flags.mode.at(-1) ?? "", { mode: 0o777, type: "directory" });
  for (const operand of operands) {
    await call.attempt(`cannot create directory '${operand}'`, async () => {
      const missing: string[] = [];
      for (const prefix of flags.parents && operand ? prefixesOf(operand) : [operand]) {
        const existing = await call.find(prefix);
        if (!existing) missing.push(prefix);
        else if (!flags.parents || existing.type !== "directory") throw new WorkspaceError("EEXIST", prefix);
      }
      // One commit makes them all, unless `..` leads back out of one.
      for (const each of operand.includes("..") ? missing : missing.slice(-1))
        await call.files.mkdir(await call.locate(each.replace(/(\/\.)+$/, "")), { recursive: Boolean(flags.parents) });
      if (mode !== undefined && missing.length > 0) await call.fs.chmod(await call.locate(operand), mode);
      if (flags.verbose) for (const each of missing) call.print(`mkdir: created directory '${each}'\n`);
    });
  }
};
