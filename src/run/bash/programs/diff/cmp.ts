import { invalid, WorkspaceError } from "../../../../fs/errors.ts";
import { MiB } from "../../../../fs/limits.ts";
import type { Call, Program } from "../../call.ts";
import { parseSize } from "../sizes.ts";

const OPTIONS = { silent: "s|quiet|silent", all: "l|verbose", most: "n|bytes=" };
const NEWLINE = 0x0a;

/** Reads a file piece by piece, so that it may be of any size. */
async function reader(name: string, call: Call) {
  const info = name === "-" ? undefined : await call.require(name);
  if (info?.type === "directory") throw new WorkspaceError("EISDIR", name);
  const whole = !info || info.size <= MiB ? await call.read(name) : undefined;
  const read = async (offset: number, length: number) =>
    whole?.subarray(offset, offset + length) ??
    (await call.fs.readFileBytes(info?.path ?? "", { offset, length })) ??
    new Uint8Array();
  return { name, size: whole?.length ?? info?.size ?? 0, read };
}

export const cmp: Program = async (args, call) => {
  call.failureStatus = 2;
  const { flags, operands } = call.parse(args, OPTIONS);
  const [first, second = "-", extra] = operands;
  if (first === undefined || extra !== undefined) throw invalid("give one or two files");
  const a = await call.attempt(first, () => reader(first, call));
  const b = a && (await call.attempt(second, () => reader(second, call)));
  if (!a || !b) return;
  const most = flags.most ? parseSize(flags.most.at(-1) ?? "") : Number.POSITIVE_INFINITY;
  const shared = Math.min(a.size, b.size, most);
  const octal = (byte = 0) => byte.toString(8).padStart(3);
  let line = 1;
  for (let offset = 0; offset < shared; offset += MiB) {
    const length = Math.min(MiB, shared - offset);
    const [left, right] = [await a.read(offset, length), await b.read(offset, length)];
    for (let i = 0; i < length; i++) {
      if (left[i] !== right[i]) {
        call.status = 1;
        if (flags.silent) return;
        if (!flags.all) return call.print(`${a.name} ${b.name} differ: byte ${offset + i + 1}, line ${line}\n`);
        call.print(`${String(offset + i + 1).padStart(String(shared).length)} ${octal(left[i])} ${octal(right[i])}\n`);
      }
      if (left[i] === NEWLINE) line++;
    }
  }
  if (a.size === b.size || shared === most) return;
  call.status = 1;
  if (!flags.silent)
    call.warn(`EOF on ${(a.size < b.size ? a : b).name} ${shared ? `after byte ${shared}` : "which is empty"}`);
};
