import { invalid } from "../../../../fs/errors.ts";
import type { FileInfo } from "../../../../fs/types.ts";
import type { Program } from "../../call.ts";
import { fullTime } from "../dates.ts";
import { withEscapes } from "../text/backslashes.ts";
import { modeText } from "./modes.ts";

const OPTIONS = { format: "c|format=", printf: "printf=", follow: "L|dereference" };
const DEFAULT_FORMAT = "  File: %n\n  Size: %s\t\tBlocks: %b\t%F\nAccess: (%04a/%A)\nModify: %y\n";

const sizeOf = ({ size, target }: FileInfo) => target?.length ?? size;

const FIELDS: Record<string, (info: FileInfo) => string | number> = {
  "%": () => "%",
  n: ({ name }) => name,
  N: ({ name, target }) => `'${name}'${target === undefined ? "" : ` -> '${target}'`}`,
  s: sizeOf,
  b: (info) => Math.ceil(sizeOf(info) / 512),
  F: ({ type, size }) =>
    ({ file: `regular ${size ? "" : "empty "}file`, directory: type, symlink: "symbolic link" })[type],
  a: ({ type, mode }) => (type === "symlink" ? 0o777 : mode).toString(8),
  A: modeText,
  y: ({ updatedAt }) => fullTime(updatedAt),
  Y: ({ updatedAt }) => Math.floor(updatedAt / 1000),
  w: ({ createdAt }) => fullTime(createdAt),
  W: ({ createdAt }) => Math.floor(createdAt / 1000),
  h: () => 1,
  u: () => 1000,
  g: () => 1000,
  U: () => "user",
  G: () => "group",
};

function formatted(format: string, info: FileInfo): string {
  return format.replace(/%(-?)(\d*)(.)/gs, (directive, left, width, letter) => {
    const text = FIELDS[letter]?.(info).toString();
    if (text === undefined) throw invalid(`unsupported directive ${directive}`);
    return left ? text.padEnd(Number(width)) : text.padStart(Number(width), width.startsWith("0") ? "0" : " ");
  });
}

export const stat: Program = async (args, call) => {
  const { flags, operands } = call.parse(args, OPTIONS);
  if (operands.length === 0) throw invalid("missing operand");
  const given = flags.printf?.map(withEscapes) ?? flags.format?.map((format) => `${format}\n`);
  for (const name of operands) {
    const info = await call.attempt(`cannot stat '${name}'`, () => call.require(name, flags.follow ? "stat" : "lstat"));
    if (info) call.print(formatted(given?.at(-1) ?? DEFAULT_FORMAT, { ...info, name }));
  }
};
