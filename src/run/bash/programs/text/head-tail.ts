import { invalid } from "../../../../fs/errors.ts";
import { LIMITS, tooLarge } from "../../../../fs/limits.ts";
import type { Call, Program } from "../../call.ts";
import { ENDLESS_DEVICES } from "../../file-system.ts";
import { parseSize } from "../sizes.ts";

const OPTIONS = { lines: "n|lines=", bytes: "c|bytes=", quiet: "q|quiet|silent", verbose: "v|verbose" };
const NEWLINE = 0x0a;
const MOST_RANDOM_BYTES_A_CALL = 65_536;

/** Where a file is cut in two: so many lines or bytes from its start, or from its end. */
interface Cut {
  count: number;
  isInBytes: boolean;
  isFromEnd: boolean;
  keepsEnd: boolean;
}

/** The index of the cut, or `undefined` if `bytes` is too short to hold it. */
function indexOf(bytes: Uint8Array, { count, isInBytes, isFromEnd }: Cut): number | undefined {
  if (isInBytes) return count > bytes.length ? undefined : isFromEnd ? bytes.length - count : count;
  let at = isFromEnd ? bytes.length : 0;
  for (let i = 0; i < count; i++) {
    at = 1 + (isFromEnd ? (at < 2 ? -1 : bytes.lastIndexOf(NEWLINE, at - 2)) : bytes.indexOf(NEWLINE, at));
    if (at === 0) return undefined;
  }
  return at;
}

/** A pipe here holds its whole content, so `head -c` is the one way to read a device that never ends. */
function fromDevice(device: string, size: number): Uint8Array {
  if (size > LIMITS.shellBytes) throw tooLarge(device, "a file read by the shell", LIMITS.shellBytes, "bytes");
  const bytes = new Uint8Array(size);
  for (let at = 0; device !== "/dev/zero" && at < size; at += MOST_RANDOM_BYTES_A_CALL)
    crypto.getRandomValues(bytes.subarray(at, at + MOST_RANDOM_BYTES_A_CALL));
  return bytes;
}

async function partOf(operand: string, cut: Cut, call: Call): Promise<Uint8Array> {
  const { count, isInBytes, isFromEnd, keepsEnd } = cut;
  if (ENDLESS_DEVICES.includes(operand) && isInBytes && !isFromEnd && !keepsEnd) return fromDevice(operand, count);
  const kept = (bytes: Uint8Array, at: number) => (keepsEnd ? bytes.subarray(at) : bytes.subarray(0, at));
  const file = operand === "-" ? null : await call.find(operand);
  // One end of a file can be read however large the file is.
  if (file && file.size > LIMITS.shellBytes && isFromEnd === keepsEnd) {
    const range = { offset: keepsEnd ? file.size - LIMITS.shellBytes : 0, length: LIMITS.shellBytes };
    const end = (await call.fs.readFileBytes(file.path, range)) ?? new Uint8Array();
    const at = indexOf(end, cut);
    if (at !== undefined) return kept(end, at);
  }
  const bytes = await call.read(operand);
  return kept(bytes, indexOf(bytes, cut) ?? (isFromEnd ? 0 : bytes.length));
}

export const headOrTail: Program = async (args, call) => {
  const spelledOut = args.map((arg, i) => (/^-[nc]$/.test(args[i - 1] ?? "") ? arg : arg.replace(/^-(?=\d+$)/, "-n")));
  const { flags, operands } = call.parse(spelledOut, OPTIONS);
  if (flags.lines && flags.bytes) throw invalid("give -n or -c, not both");
  const given = (flags.bytes ?? flags.lines)?.at(-1) ?? "10";
  const keepsEnd = call.name === "tail";
  const isFromEnd = keepsEnd ? !given.startsWith("+") : given.startsWith("-");
  // `tail -n +2` starts with the second line.
  const count = Math.max(parseSize(given.replace(/^[-+]/, "")) - Number(keepsEnd && !isFromEnd), 0);
  const cut = { count, isInBytes: Boolean(flags.bytes), isFromEnd, keepsEnd };
  let gap = "";
  for (const operand of operands.length > 0 ? operands : ["-"]) {
    const part = await call.attempt(`cannot read '${operand}'`, () => partOf(operand, cut, call));
    if (!part) continue;
    if ((operands.length > 1 || flags.verbose) && !flags.quiet)
      call.print(`${gap}==> ${operand === "-" ? "standard input" : operand} <==\n`);
    call.print(part);
    gap = "\n";
  }
};
