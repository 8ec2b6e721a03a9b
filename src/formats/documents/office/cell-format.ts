const DAY_MS = 86_400_000;
/** The first day after 9999-12-31. */
const END_OF_TIME = 2_958_466;

/** The formats that a file names by number alone. Those from 27 to 58 and from 71 are East Asian and Thai. */
const BUILT_IN: [code: string, ids: (id: number) => boolean][] = [
  ["0%", (id) => [9, 10, 67, 68].includes(id)],
  ["[h]", (id) => id === 46 || id === 79],
  ["h", (id) => [18, 19, 20, 21, 32, 33, 45, 47, 75, 76, 78, 80].includes(id)],
  ["d h", (id) => id === 22 || id === 77],
  ["d", (id) => (id >= 14 && id <= 17) || (id >= 27 && id <= 36) || (id >= 50 && id <= 58) || (id >= 71 && id <= 81)],
];

export const builtInFormat = (id: number): string => BUILT_IN.find(([, has]) => has(id))?.[0] ?? "General";

export type CellFormat = (value: number) => string;

/** Excel works to 15 digits; any more are the noise of binary fractions. */
export const plainNumber: CellFormat = (value) =>
  String(Number.isInteger(value) ? value : Number(value.toPrecision(15)));

const padded = (value: number, width = 2) => String(value).padStart(width, "0");

function clock(ms: number): string {
  const parts = [Math.floor(ms / 3_600_000), Math.floor(ms / 60_000) % 60, Math.floor(ms / 1000) % 60];
  return parts.map((part) => padded(part)).join(":") + (ms % 1000 === 0 ? "" : `.${padded(ms % 1000, 3)}`);
}

/** Excel counts a 29 February 1900, which never was, so the days before it are one off. */
function calendarDay(day: number, is1904: boolean): string {
  if (!is1904 && day === 60) return "1900-02-29";
  const epoch = is1904 ? Date.UTC(1904, 0, 1) : Date.UTC(1899, 11, day > 0 && day < 60 ? 31 : 30);
  return new Date(epoch + day * DAY_MS).toISOString().slice(0, 10);
}

function dateFormat(tokens: string, is1904: boolean): CellFormat {
  const isDuration = /\[[hms]+\]/.test(tokens);
  const showsTime = /[hs]/.test(tokens);
  const showsDay = /[ydebg]/.test(tokens) || !showsTime;
  const unit = /s\.0/.test(tokens) ? 1 : 1000;
  return (value) => {
    if (Math.abs(value) >= END_OF_TIME || (showsDay && value < -693_593)) return plainNumber(value);
    const ms = Math.round((value * DAY_MS) / unit) * unit;
    if (isDuration || (!showsDay && value < 0)) return (ms < 0 ? "-" : "") + clock(Math.abs(ms));
    const day = Math.floor(ms / DAY_MS);
    const time = ms - day * DAY_MS;
    // A time format on a large number hides a date; on a small one, whole days of a duration.
    if (!showsDay && day < 366) return clock(ms);
    return calendarDay(day, is1904) + (showsTime || time > 0 ? ` ${clock(time)}` : "");
  };
}

/**
 * Writes a number by what its format means rather than how it looks: a date in ISO 8601, a percentage, an amount with
 * its currency, or a code with its leading zeros. Nothing is rounded, so that sums come out as in the workbook.
 */
export function cellFormat(code: string, is1904: boolean): CellFormat {
  const withoutLiterals = code.replace(/"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]/gi, "");
  const tokens = (withoutLiterals.split(";")[0] ?? "").toLowerCase().replace(/general|standard|am\/pm|a\/p|e[-+]/g, "");
  // Some programs leave a unit unquoted, as in `#,##0 km`.
  if (/[ymdhs]/.test(tokens) && !/[#?]|^0/.test(tokens)) return dateFormat(tokens, is1904);
  if (tokens.includes("%")) return (value) => `${plainNumber(value * 100)}%`;

  const currency = /\[\$([^\]-]{1,5})[\]-]/.exec(code)?.[1] ?? /\p{Sc}/u.exec(code.replace(/\[.*?\]|_./g, ""))?.[0];
  if (currency) return (value) => `${plainNumber(value)} ${currency}`;
  const width = /^[0 -]+$/.test(tokens) ? tokens.replace(/[^0]/g, "").length : 0;
  return width > 1
    ? (value) => (Number.isInteger(value) && value >= 0 ? padded(value, width) : plainNumber(value))
    : plainNumber;
}
