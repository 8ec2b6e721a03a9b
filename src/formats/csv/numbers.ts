export type Decimal = "." | ",";

const UNSIGNED = {
  ".": /^(0|[1-9]\d*|[1-9]\d{0,2}(?:[,'’\s]\d{3})+|(?=\.))(?:\.(\d+))?(e[+-]?\d{1,3})?$/i,
  ",": /^(0|[1-9]\d*|[1-9]\d{0,2}(?:[.'’\s]\d{3})+|(?=,))(?:,(\d+))?(e[+-]?\d{1,3})?$/i,
};
/** Longer than any number that is kept, with its signs and separators. */
const MOST_CHARACTERS = 60;
/** Every whole number of 15 digits is exact as a double, and 17 digits spell any double. */
const MOST_DIGITS = { whole: 15, significant: 17 };

function isAddress(text: string): boolean {
  const parts = text.split(".");
  return parts.length === 4 && parts.every((part) => /^[1-9]\d*$/.test(part) && Number(part) < 256);
}

/** Accountants write (12.50) and 12.50-. Without a separator in it, (12) is as likely a note, and 2- a grade. */
function withoutSign(text: string): string {
  if (/^[-−–]/.test(text)) return text.slice(1);
  if (!/[.,]/.test(text)) return text;
  return /^\(.*\)$/.test(text) ? text.slice(1, -1) : text.replace(/-$/, "");
}

/** Nothing for what must stay text: a leading zero or plus, a code such as 12E34, or more digits than a number keeps. */
export function readNumber(cell: string, decimal: Decimal): number | undefined {
  if (cell.length > MOST_CHARACTERS) return undefined;
  const signed = cell.replace(/[，-．０-９]/g, (wide) => wide.normalize("NFKC"));
  const text = withoutSign(signed);
  const match = UNSIGNED[decimal].exec(text);
  if (!match || /^\d+e\d+$/i.test(text) || isAddress(text)) return undefined;
  const [, grouped = "", fraction = "", exponent = ""] = match;
  const whole = grouped.replace(/\D/g, "");
  const significant = (whole + fraction).replace(/^0+|0+$/g, "");
  if (whole.length > MOST_DIGITS.whole || significant.length > MOST_DIGITS.significant) return undefined;
  const size = Number(`${whole}.${fraction}${exponent}`);
  if (!Number.isFinite(size) || (size === 0 && significant !== "")) return undefined;
  return text === signed || size === 0 ? size : -size;
}
