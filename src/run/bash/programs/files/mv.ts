import { invalid } from "../../../../fs/errors.ts";
import type { Program } from "../../call.ts";
import {
  backUp,
  DESTINATION_OPTIONS,
  destinationPath,
  isKept,
  isSameFile,
  pairsOf,
  REPLACING_OPTIONS,
} from "./destinations.ts";
import { endsInDots, ownEntry } from "./rm.ts";

export const mv: Program = async (args, call) => {
  const { flags, operands, inOrder } = call.parse(args, { ...DESTINATION_OPTIONS, ...REPLACING_OPTIONS });
  if (inOrder.findLast(({ name }) => name === "force" || name === "keep")?.name === "force") flags.keep = undefined;
  const created = new Set<string>();
  for (const { source, dest } of await pairsOf(call, operands, flags)) {
    const info = await call.attempt(`cannot stat '${source}'`, () => ownEntry(call, source));
    if (!info) continue;
    await call.attempt(`cannot move '${source}' to '${dest}'`, async () => {
      if (endsInDots(source)) throw invalid("'.' and '..' cannot be moved");
      const path = await destinationPath(call, dest, info.type === "directory");
      const existing = await call.files.find(path, "lstat");
      if (existing) {
        if (isKept(flags, info, existing)) return;
        if (await isSameFile(call, info, existing)) return call.fail(`'${source}' and '${dest}' are the same file`);
        if (!(await backUp(call, flags, path)) && created.has(path))
          return call.fail(`will not overwrite just-created '${dest}' with '${source}'`);
      }
      await call.files.mv(info.path, path);
      created.add(path);
      if (flags.verbose) call.print(`renamed '${source}' -> '${dest}'\n`);
    });
  }
};
