import { invalid, WorkspaceError } from "../../../../fs/errors.ts";
import { chunksOf, PIECE_BYTES, streamOf } from "../../../../fs/streams.ts";
import type { FileInfo } from "../../../../fs/types.ts";
import type { Call, Program } from "../../call.ts";
import { joinPath } from "../../posix-paths.ts";
import { parseSize } from "../sizes.ts";

const OPTIONS = { size: "s|size=", reference: "r|reference=", noCreate: "c|no-create" };
const ADJUSTMENTS: Record<string, (size: number, amount: number) => number> = {
  "+": (size, amount) => size + amount,
  "-": (size, amount) => Math.max(size - amount, 0),
  "<": Math.min,
  ">": Math.max,
};

/** The file's first `size` bytes, then zeros up to that size. */
async function* resized(call: Call, file: FileInfo | null, size: number): AsyncGenerator<Uint8Array> {
  const kept = Math.min(file?.size ?? 0, size);
  if (file && kept > 0) yield* chunksOf((await call.fs.readFileStream(file.path, { length: kept })) ?? "");
  for (let at = kept; at < size; at += PIECE_BYTES) {
    await call.files.run.pace();
    call.signal.throwIfAborted();
    yield new Uint8Array(Math.min(PIECE_BYTES, size - at));
  }
}

export const truncate: Program = async (args, call) => {
  const { flags, operands } = call.parse(args, OPTIONS);
  if (!flags.size && !flags.reference) throw invalid("you must specify either --size or --reference");
  if (operands.length === 0) throw invalid("missing file operand");
  const given = flags.size?.at(-1) ?? "+0";
  const adjust = ADJUSTMENTS[given.charAt(0)];
  const amount = parseSize(adjust ? given.slice(1) : given);
  const reference = flags.reference && (await call.require(flags.reference.at(-1) ?? ""));
  for (const operand of operands) {
    await call.attempt(`cannot open '${operand}' for writing`, async () => {
      const file = await call.find(operand);
      if (!file && flags.noCreate) return;
      if (file?.type === "directory") throw new WorkspaceError("EISDIR", operand);
      const path = await call.files.locateForWriting(joinPath(call.cwd, operand));
      if (call.files.run.system.has(path)) throw new WorkspaceError("EROFS", path);
      const size = adjust?.((reference ?? file)?.size ?? 0, amount) ?? amount;
      if (size === file?.size) return;
      await call.fs.writeFileStream(path, streamOf(resized(call, file, size)), { ifVersion: file?.version });
    });
  }
};
