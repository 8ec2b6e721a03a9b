import { WorkspaceError } from "../../../../fs/errors.ts";
import { dirname } from "../../../../fs/paths.ts";
import type { BatchOp } from "../../../../fs/types.ts";
import type { Program } from "../../call.ts";
import { backUp, DESTINATION_OPTIONS, destinationPath, isSameFile, pairsOf } from "./destinations.ts";
import { canonical, relativePath } from "./realpath.ts";

const OPTIONS = {
  ...DESTINATION_OPTIONS,
  symbolic: "s|symbolic",
  force: "f|force",
  noFollow: "n|no-dereference",
  relative: "r|relative",
};

export const ln: Program = async (args, call) => {
  const { flags, operands } = call.parse(args, OPTIONS);
  if (operands.length === 1 && !flags.directory) operands.push(".");
  for (const { source, dest } of await pairsOf(call, operands, flags, { how: flags.noFollow ? "lstat" : "stat" })) {
    await call.attempt(`failed to create ${flags.symbolic ? "symbolic" : "hard"} link '${dest}'`, async () => {
      const info = await (flags.symbolic ? call.find(source, "lstat") : call.require(source, "lstat"));
      if (!flags.symbolic && info?.type === "directory") throw new WorkspaceError("EISDIR", source);
      const path = await destinationPath(call, dest, false);
      const existing = await call.files.find(path, "lstat");
      if (existing && info && flags.force && (await isSameFile(call, info, existing)))
        return call.fail(`'${source}' and '${dest}' are the same file`);
      const isTaken = existing && !(await backUp(call, flags, path));
      if (isTaken && (!flags.force || existing.type === "directory")) throw new WorkspaceError("EEXIST", dest);
      const target = flags.relative
        ? relativePath(await canonical(call, dirname(path)), await canonical(call, source))
        : source;
      // A workspace has no hard links, so one is a copy.
      const create: BatchOp =
        flags.symbolic || !info ? { op: "symlink", path, target } : { op: "cp", src: info.path, dest: path };
      await call.fs.batch(isTaken ? [{ op: "unlink", path }, create] : [create]);
      if (flags.verbose) call.print(`'${dest}' ${flags.symbolic ? "->" : "=>"} '${target}'\n`);
    });
  }
};
