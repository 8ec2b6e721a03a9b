import { Buffer } from "node:buffer";
import { concatBytes, equalBytes, toHex } from "../../../../fs/bytes.ts";
import { invalid } from "../../../../fs/errors.ts";
import { LIMITS } from "../../../../fs/limits.ts";
import type { Call, Program } from "../../call.ts";
import { parseSize } from "../sizes.ts";
import { shownByte } from "./backslashes.ts";

const XXD_OPTIONS = { plain: "p", reverse: "r", length: "l=", skip: "s=", columns: "c=", group: "g=", upper: "u" };
const HEXDUMP_OPTIONS = {
  canonical: "C|canonical",
  chars: "c",
  length: "n|length=",
  skip: "s|skip=",
  all: "v|no-squeezing",
};
const OD_OPTIONS = {
  radix: "A|address-radix=",
  type: "t|format=",
  c: "c",
  o1: "b",
  x2: "x",
  length: "N|read-bytes=",
  skip: "j|skip-bytes=",
  all: "v|output-duplicates",
};

type Window = { skip?: string[]; length?: string[] };

const sizeIn = (given: string[] | undefined) => given && parseSize(given.at(-1) ?? "");
const printable = (row: Uint8Array) =>
  Buffer.from(row)
    .toString("latin1")
    .replace(/[^ -~]/g, ".");
const padded = (value: number, radix: number, width: number) => value.toString(radix).padStart(width, "0");

/** The bytes that were asked for, and where they start. A part of one file can be read however large the file is. */
async function bytesOf(call: Call, operands: string[], { skip, length }: Window) {
  const [first = "-", ...rest] = operands;
  const [isFromEnd, count] = [skip?.at(-1)?.startsWith("-"), sizeIn(length)];
  const distance = sizeIn(skip?.map((each) => each.replace(/^[-+]/, ""))) ?? 0;
  const file = first === "-" || rest.length > 0 ? undefined : await call.require(first);
  const startIn = (size: number) => (isFromEnd ? Math.max(size - distance, 0) : distance);
  if (file && file.size > LIMITS.shellBytes && (count ?? file.size - startIn(file.size)) <= LIMITS.shellBytes) {
    const start = startIn(file.size);
    return {
      start,
      bytes: (await call.fs.readFileBytes(file.path, { offset: start, length: count })) ?? new Uint8Array(),
    };
  }
  const whole = concatBytes(await Promise.all([first, ...rest].map((operand) => call.read(operand))));
  const start = startIn(whole.length);
  return { start, bytes: whole.subarray(start, count === undefined ? undefined : start + count) };
}

/** Prints rows of `width` bytes. With `squeezes`, a `*` stands for rows that repeat the one before. */
function printRows(
  call: Call,
  bytes: Uint8Array,
  width: number,
  squeezes: boolean,
  format: (row: Uint8Array, at: number) => string,
) {
  let isSqueezing = false;
  for (let at = 0; at < bytes.length; at += width) {
    const row = bytes.subarray(at, at + width);
    const repeats = squeezes && at > 0 && equalBytes(row, bytes.subarray(at - width, at));
    if (!repeats || !isSqueezing) call.print(`${repeats ? "*" : format(row, at)}\n`);
    isSqueezing = repeats;
  }
}

/** A row in one of od's formats, such as `c` or `x1`. Numbers are little-endian. */
function cells(row: Uint8Array, type: string): string[] {
  if (type === "c")
    return Array.from(row, (byte) => (byte === 0 ? "\\0" : shownByte(byte).replace(/^\\(?=\d|\\)/, "")));
  const [, kind = "", size = "4"] = /^([xou])([124])?$/.exec(type) ?? [];
  const radix = { x: 16, o: 8, u: 10 }[kind];
  if (!radix) throw invalid(`unsupported type ${type}`);
  const width = (256 ** Number(size) - 1).toString(radix).length;
  return Array.from({ length: Math.ceil(row.length / Number(size)) }, (_, i) => {
    const value = row
      .subarray(i * Number(size), (i + 1) * Number(size))
      .reduceRight((sum, byte) => sum * 256 + byte, 0);
    return value.toString(radix).padStart(width, kind === "u" ? " " : "0");
  });
}

export const od: Program = async (args, call) => {
  const { flags, operands, inOrder } = call.parse(args, OD_OPTIONS);
  const given = inOrder.flatMap(({ name = "", value }) =>
    name === "type" ? value : /^(c|o1|x2)$/.test(name) ? name : [],
  );
  const types = given.length > 0 ? given : ["o2"];
  const radix = flags.radix?.at(-1) ?? "o";
  if (!/^[odxn]$/.test(radix)) throw invalid(`invalid address radix ${radix}`);
  const address = (at: number) =>
    radix === "n" ? "" : padded(at, { o: 8, d: 10 }[radix] ?? 16, radix === "x" ? 6 : 7);
  const { start, bytes } = await bytesOf(call, operands, flags);
  // Each format is spread to the width of the widest, so that they line up.
  const samples = types.map((type) => cells(new Uint8Array(16).fill(255), type));
  const rowWidth = Math.max(...samples.map((sample) => sample.join(" ").length + 1));
  printRows(call, bytes, 16, !flags.all, (row, at) => {
    const lines = types.map((type, i) =>
      cells(row, type)
        .map((cell) => cell.padStart(rowWidth / (samples[i]?.length ?? 1)))
        .join(""),
    );
    return address(start + at) + lines.join(`\n${" ".repeat(address(0).length)}`);
  });
  if (radix !== "n") call.print(`${address(start + bytes.length)}\n`);
};

export const hexdump: Program = async (args, call) => {
  const { flags, operands } = call.parse(args, HEXDUMP_OPTIONS);
  const { start, bytes } = await bytesOf(call, operands, flags);
  const address = (at: number) => padded(start + at, 16, flags.canonical ? 8 : 7);
  printRows(call, bytes, 16, !flags.all, (row, at) => {
    if (flags.chars)
      return (
        address(at) +
        cells(row, "c")
          .map((cell) => cell.padStart(4))
          .join("")
          .padEnd(64)
      );
    if (!flags.canonical) return `${address(at)} ${cells(row, "x2").join(" ").padEnd(39)}`;
    const halves = [row.subarray(0, 8), row.subarray(8)].map((half) => cells(half, "x1").join(" ").padEnd(23));
    return `${address(at)}  ${halves.join("  ")}  |${printable(row)}|`;
  });
  if (bytes.length > 0) call.print(`${address(bytes.length)}\n`);
};

/** The bytes that a dump shows. Without `isPlain`, each line has an address before them and their text after. */
function undumped(dump: string, isPlain: boolean): Uint8Array {
  if (isPlain) return Buffer.from(dump.replace(/[^\da-f]/gi, ""), "hex");
  let length = 0;
  const rows = [...dump.matchAll(/^([\da-f]+):((?: ?[\da-f]{2})*)/gim)].map(([, address = "", digits = ""]) => {
    if (Number.parseInt(address, 16) !== length) throw invalid("-r needs a whole dump, with no gap in its addresses");
    const row = Buffer.from(digits.replaceAll(" ", ""), "hex");
    length += row.length;
    return row;
  });
  return concatBytes(rows);
}

export const xxd: Program = async (args, call) => {
  call.failureStatus = 2;
  const { flags, operands } = call.parse(
    args.map((arg) => arg.replace(/^-(ps|plain)$/, "-p")),
    XXD_OPTIONS,
  );
  const [input = "-", output] = operands;
  if (flags.reverse) {
    const bytes = undumped(await call.readText(input), Boolean(flags.plain));
    // xxd writes over the start of an existing file, and keeps the rest.
    const rest = output && (await call.find(output)) ? [(await call.read(output)).subarray(bytes.length)] : [];
    return call.write(output ?? "/dev/stdout", concatBytes([bytes, ...rest]));
  }
  if (output !== undefined) throw invalid("an output file is supported only with -r; use > instead");
  const { start, bytes } = await bytesOf(call, [input], flags);
  const columns = sizeIn(flags.columns);
  const width = flags.plain ? (columns ?? 30) || bytes.length : Math.min(columns || 16, 256);
  const group = (sizeIn(flags.group) ?? 2) || width;
  printRows(call, bytes, width, false, (row, at) => {
    const digits = flags.upper ? toHex(row).toUpperCase() : toHex(row);
    if (flags.plain) return digits;
    const groups = digits.padEnd(2 * width).match(new RegExp(`.{1,${2 * group}}`, "g")) ?? [];
    return `${padded(start + at, 16, 8)}: ${groups.join(" ")}  ${printable(row)}`;
  });
};
