import { invalid } from "../../../fs/errors.ts";

/** A number of bytes: `100`, `0x10`, `4K`, `1MB`, `2MiB`. */
export function parseSize(text: string): number {
  const [, digits, unit = "", base] = /^(0x[\da-f]+|\d+)(?:([KMG])(B|iB)?)?$/i.exec(text) ?? [];
  if (digits === undefined) throw invalid(`invalid number: '${text}'`);
  return Number(digits) * (base === "B" ? 1000 : 1024) ** (unit ? "KMG".indexOf(unit.toUpperCase()) + 1 : 0);
}

/** As `ls -h` shows it, rounded up. */
export function humanSize(bytes: number): string {
  let [value, unit] = [bytes, 0];
  for (; Math.ceil(value) >= 1024; unit++) value /= 1024;
  if (unit === 0) return String(bytes);
  const tenths = Math.ceil(value * 10);
  return (tenths < 100 ? (tenths / 10).toFixed(1) : Math.ceil(value)) + "KMGT".charAt(unit - 1);
}
