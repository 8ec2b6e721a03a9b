import { WorkspaceError } from "../../../../fs/errors.ts";
import type { Program } from "../../call.ts";
import { destinationPath, isSameFile, pairsOf } from "./destinations.ts";
import { changedMode } from "./modes.ts";

const OPTIONS = { parents: "D", directories: "d|directory", mode: "m|mode=", directory: "t|target-directory=" };

export const install: Program = async (args, call) => {
  const { flags, operands } = call.parse(args, OPTIONS);
  const mode = changedMode(flags.mode?.at(-1) ?? "755", { mode: 0, type: "file" });
  for (const dir of flags.directories ? operands : ((flags.parents && flags.directory) ?? [])) {
    const path = await call.locate(dir);
    await call.fs.mkdir(path, { recursive: true });
    if (flags.directories) await call.fs.chmod(path, mode);
  }
  for (const { source, dest } of flags.directories ? [] : await pairsOf(call, operands, flags)) {
    await call.attempt(`cannot install '${source}' as '${dest}'`, async () => {
      const info = await call.require(source);
      if (info.type === "directory") throw new WorkspaceError("EISDIR", source);
      const makesParents = flags.parents && !dest.endsWith("/");
      const path = await (makesParents ? call.locate(dest) : destinationPath(call, dest, false));
      const existing = await call.fs.lstat(path);
      if (existing && (await isSameFile(call, info, existing)))
        return call.fail(`'${source}' and '${dest}' are the same file`);
      await call.fs.batch([
        ...(existing ? [{ op: "unlink", path } as const] : []),
        { op: "cp", src: await call.fs.realpath(info.path), dest: path },
        { op: "chmod", path, mode },
      ]);
    });
  }
};
