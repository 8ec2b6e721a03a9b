export type Decimal = "." | ",";
export type DateOrder = "dmy" | "mdy";

const NUMBERS = {
  ".": /^-?(?:0|[1-9]\d*|[1-9]\d{0,2}(?:[,'’\s]\d{3})+|(?=\.))(?:\.\d+)?(?:e[+-]?\d{1,2})?$/i,
  ",": /^-?(?:0|[1-9]\d*|[1-9]\d{0,2}(?:[.'’\s]\d{3})+|(?=,))(?:,\d+)?(?:e[+-]?\d{1,2})?$/i,
};
const MONTHS = "january february march april may june july august september october november december".split(" ");
const TIME = /[ T]+(\d\d?):(\d\d)(:\d\d(?:\.\d+)?)? ?([ap]m)?(Z|[+-]\d\d:\d\d)?$/i;

/** Nothing for what must stay text: a leading zero or plus, or more digits than a number keeps. */
export function readNumber(cell: string, decimal: Decimal): number | undefined {
  const text = cell.replace(/^−/, "-").replace(/[，-．０-９]/g, (wide) => wide.normalize("NFKC"));
  if (!NUMBERS[decimal].test(text) || /^-?\d+e\d+$/i.test(text)) return undefined;
  const plain = text.replace(decimal === "." ? /[,'’\s]/g : /[.'’\s]/g, "").replace(",", ".");
  return /\d{16}/.test(plain.split(".")[0] ?? "") ? undefined : Number(plain);
}

function monthNamed(name: string): number {
  return MONTHS.findIndex((month) => month.startsWith(name.toLowerCase())) + 1;
}

function partsOf(text: string, order: DateOrder): [year: string, month: number, day: string] | undefined {
  const [, year, , month, day] = /^(\d{4})([-/.])(\d\d?)\2(\d\d?)$/.exec(text) ?? [];
  if (year && day) return [year, Number(month), day];
  const [, d1, m1, y1] = /^(\d\d?)\.?[ -]([a-z]{3,9})\.?[ -](\d{4}|\d\d)$/i.exec(text) ?? [];
  if (d1 && m1 && y1) return [y1, monthNamed(m1), d1];
  const [, m2, d2, y2] = /^([a-z]{3,9})\.? (\d\d?),? (\d{4})$/i.exec(text) ?? [];
  if (d2 && m2 && y2) return [y2, monthNamed(m2), d2];
  const [, first, sign, second, last] = /^(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)$/.exec(text) ?? [];
  // 1.2.10 is a version, and 12-03-45 a bank's sort code.
  if (!first || !second || !last || (last.length === 2 && sign !== "/" && (sign === "-" || text.length < 8)))
    return undefined;
  // Nobody puts the month first between dots.
  return order === "dmy" || sign === "." ? [last, Number(second), first] : [last, Number(first), second];
}

/** ISO 8601, as SQLite's date functions take it. Two-digit years run from 1969 to 2068. */
export function readDate(cell: string, order: DateOrder): string | undefined {
  const time = cell.length > 60 ? null : TIME.exec(cell);
  const [written = "", month = 0, day] = partsOf(cell.slice(0, time?.index), order) ?? [];
  const year = written.length === 2 ? Number(written) + (Number(written) < 69 ? 2000 : 1900) : Number(written);
  const date = new Date(Date.UTC(year, month - 1, Number(day)));
  if (date.getUTCMonth() !== month - 1 || date.getUTCFullYear() !== year) return undefined;
  if (!time) return date.toISOString().slice(0, 10);
  const [, hours, minutes, seconds = ":00", half, zone = ""] = time;
  const hour = half ? (Number(hours) % 12) + (half.toLowerCase() === "pm" ? 12 : 0) : Number(hours);
  return `${date.toISOString().slice(0, 10)} ${`${hour}`.padStart(2, "0")}:${minutes}${seconds}${zone}`;
}
