export type DateOrder = "dmy" | "mdy";

const MONTHS = "january february march april may june july august september october november december".split(" ");
const WEEKDAY = /^(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\.?,? /i;
const TIME = /(?:,? +|T)(\d\d?):([0-5]\d)(:[0-5]\d(?:\.\d+)?)?\s?([ap]m)?\s?(Z|UTC|GMT|[+-]\d\d:?\d\d)?$/i;
const MOST_CHARACTERS = 60;

/** The spellings that say themselves which part is which. */
const PLAIN = [
  /^(?<year>\d{4})([-/.])(?<month>\d\d?)\2(?<day>\d\d?)$/,
  /^(?<year>\d{4})[年년] ?(?<month>\d\d?)[月월] ?(?<day>\d\d?)[日일]$/,
  /^(?<day>\d\d?)(?:\.|st|nd|rd|th)?[ -](?<month>[a-z]{3,9})[.,]?[ -](?<year>\d{4}|\d\d)$/i,
  /^(?<month>[a-z]{3,9})\.? (?<day>\d\d?)(?:st|nd|rd|th)?,? (?<year>\d{4})$/i,
  // Nobody puts the month first between dots. A short year needs two digits all round, since 1.2.10 is a version.
  /^(?<day>\d\d?)\. ?(?<month>\d\d?)\. ?(?<year>\d{4})$/,
  /^(?<day>\d\d)\.(?<month>\d\d)\.(?<year>\d\d)$/,
];
/** A short year needs slashes, since 12-03-45 is a bank's sort code. */
const EITHER_ORDER = /^(\d\d?)([-/])(\d\d?)\2(\d{4}|(?<=\/)\d\d)$/;

function partsOf(text: string, order: DateOrder): Partial<Record<"year" | "month" | "day", string>> | undefined {
  const [, first, , second, year] = EITHER_ORDER.exec(text) ?? [];
  if (year) return order === "dmy" ? { day: first, month: second, year } : { month: first, day: second, year };
  return PLAIN.find((spelling) => spelling.test(text))?.exec(text)?.groups;
}

function readDay(text: string, order: DateOrder): string | undefined {
  const parts = partsOf(text.replace(WEEKDAY, ""), order);
  if (!parts?.year || !parts.month) return undefined;
  const name = parts.month.toLowerCase();
  const month = Number(name) || MONTHS.findIndex((each) => each.startsWith(name)) + 1;
  const century = parts.year.length === 4 ? 0 : Number(parts.year) < 69 ? 2000 : 1900;
  const year = century + Number(parts.year);
  // A day that its month lacks rolls over into another.
  const date = new Date(Date.UTC(year, month - 1, Number(parts.day)));
  return date.getUTCMonth() === month - 1 && date.getUTCFullYear() === year
    ? date.toISOString().slice(0, 10)
    : undefined;
}

function readTime([, hours, minutes, seconds = ":00", half, zone = ""]: RegExpExecArray): string | undefined {
  if (Number(hours) > (half ? 12 : 23)) return undefined;
  const hour = half ? (Number(hours) % 12) + (half.toLowerCase() === "pm" ? 12 : 0) : Number(hours);
  const offset = /^[a-z]/i.test(zone) ? "Z" : zone.replace(/(\d\d)(\d\d)/, "$1:$2");
  return `${`${hour}`.padStart(2, "0")}:${minutes}${seconds}${offset}`;
}

/** ISO 8601, as SQLite's date functions take it. Two-digit years run from 1969 to 2068. */
export function readDate(cell: string, order: DateOrder): string | undefined {
  if (cell.length > MOST_CHARACTERS) return undefined;
  const written = TIME.exec(cell);
  const day = readDay(cell.slice(0, written?.index), order);
  if (!day || !written) return day;
  const time = readTime(written);
  return time && `${day} ${time}`;
}
