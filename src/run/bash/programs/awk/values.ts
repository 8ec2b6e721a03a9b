import { invalid } from "../../../../fs/errors.ts";
import { LIMITS, tooLarge } from "../../../../fs/limits.ts";
import { compareText } from "../../../../fs/paths.ts";
import { byteChar } from "../text/backslashes.ts";

/** Text from the input, which is compared as a number if it looks like one. */
export class Input {
  constructor(readonly text: string) {}
}

export type Value = string | number | Input | undefined;
export type Table = Map<string, Value>;

const NUMBER = /^[ \t\n]*[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?/;

export function toNumber(value: Value): number {
  return typeof value === "number" ? value : Number(NUMBER.exec(toText(value))?.[0] ?? 0);
}

export function toText(value: Value, format = "%.6g"): string {
  if (typeof value !== "number") return value instanceof Input ? value.text : (value ?? "");
  return sprintf(Number.isInteger(value) && Math.abs(value) < 1e21 ? "%d" : format, [value]);
}

function isNumeric(value: Value): boolean {
  if (!(value instanceof Input)) return typeof value !== "string";
  return value.text.trim() !== "" && value.text.replace(NUMBER, "").trim() === "";
}

export function isTrue(value: Value): boolean {
  return isNumeric(value) ? toNumber(value) !== 0 : toText(value) !== "";
}

export function compare(a: Value, b: Value): number {
  return isNumeric(a) && isNumeric(b) ? toNumber(a) - toNumber(b) || 0 : compareText(toText(a), toText(b));
}

/** C rounds an exact half to the even digit, and JavaScript rounds it up. */
function fixed(value: number, digits: number): string {
  const [, shorter] =
    new RegExp(`^(\\d+\\.?\\d{${digits}})50{29}$`).exec(value.toFixed(Math.min(digits + 30, 100))) ?? [];
  return shorter && /[02468]\.?$/.test(shorter) ? shorter.replace(/\.$/, "") : value.toFixed(Math.min(digits, 100));
}

function exponential(value: number, digits: number): string {
  return value.toExponential(Math.min(digits, 100)).replace(/(?<=e[-+])\d$/, "0$&");
}

/** A number's magnitude, as the conversion `letter` writes it. */
function digitsOf(magnitude: number, letter: string, precision: number | undefined): string {
  if (!Number.isFinite(magnitude)) return Number.isNaN(magnitude) ? "nan" : "inf";
  const radix = { d: 10, i: 10, u: 10, o: 8, x: 16 }[letter];
  if (radix)
    return BigInt(Math.trunc(magnitude))
      .toString(radix)
      .padStart(precision ?? 0, "0");
  if (letter !== "g") return (letter === "f" ? fixed : exponential)(magnitude, precision ?? 6);
  const significant = (precision ?? 6) || 1;
  const scientific = exponential(magnitude, significant - 1);
  const exponent = Number(scientific.split("e")[1]);
  const text = exponent < -4 || exponent >= significant ? scientific : fixed(magnitude, significant - 1 - exponent);
  return text.includes(".") ? text.replace(/\.?0*(?=e|$)/, "") : text;
}

export function sprintf(format: string, values: Value[]): string {
  let used = 0;
  const next = () => {
    if (used >= values.length) throw invalid(`not enough arguments for the format ${JSON.stringify(format)}`);
    return values[used++];
  };
  return format.replace(/%([-+ 0]*)(\*|\d*)(?:\.(\*|\d*))?l*(.?)/gs, (whole, flags, least, most, letter: string) => {
    if (letter === "%") return "%";
    if (!/[diuoxXfFeEgGcs]/.test(letter)) throw invalid(`unsupported format ${whole}`);
    const sized = (given: string) => (given === "*" ? toNumber(next()) : Number(given));
    const [width, precision, value] = [sized(least), most === undefined ? undefined : sized(most), next()];
    if (Math.max(Math.abs(width), precision ?? 0) > LIMITS.shellBytes)
      throw tooLarge("", "a field", LIMITS.shellBytes, "characters");
    const isLeft = flags.includes("-") || width < 0;
    const padded = (text: string) => (isLeft ? text.padEnd(Math.abs(width)) : text.padStart(width));
    if (letter === "s") return padded(toText(value).slice(0, precision));
    const number = "diuoxX".includes(letter) ? Math.trunc(toNumber(value)) : toNumber(value);
    if (letter === "c")
      return padded(
        !isNumeric(value) ? toText(value).charAt(0) : (number > 255 ? String.fromCharCode : byteChar)(number),
      );
    const sign = number < 0 ? "-" : flags.includes("+") ? "+" : flags.includes(" ") ? " " : "";
    const digits = digitsOf(Math.abs(number), letter.toLowerCase(), precision);
    const filled = flags.includes("0") && !isLeft ? digits.padStart(width - sign.length, "0") : digits;
    return padded(sign + (letter === letter.toLowerCase() ? filled : filled.toUpperCase()));
  });
}
