import { invalid } from "../../../fs/errors.ts";

const MILLISECONDS: Record<string, number> = {
  sec: 1000,
  min: 60_000,
  hour: 3_600_000,
  day: 86_400_000,
  week: 604_800_000,
};
const MONTHS: Record<string, number> = { month: 1, year: 12 };
const RELATIVE = /(?:([-+]? ?\b\d+|last|next) *)?(sec|min|hour|day|week|month|year)(?:ond|ute)?s?\b( ago)?/gi;
const WORDS: Record<string, string> = { yesterday: "-1 day", tomorrow: "+1 day", today: "", now: "" };

/** A date as GNU's `-d` takes it: `2020-01-02 03:04`, `@1700000000`, `2 days ago`. Without a zone it is UTC. */
export function parseDate(text: string, now = Date.now()): number {
  if (/^@-?\d+(\.\d+)?$/.test(text)) return 1000 * Number(text.slice(1));
  const spelled = text.replace(/\b(yesterday|tomorrow|today|now)\b/gi, (word) => WORDS[word.toLowerCase()] ?? "");
  const absolute = spelled
    .replace(RELATIVE, "")
    .trim()
    .replace(/^(\d{4})(\d\d)(\d\d)$/, "$1-$2-$3");
  const hasZone = /(Z|UTC|GMT|:\d\d ?[-+]\d\d:?(\d\d)?)$/.test(absolute);
  const zoned = hasZone ? absolute : `${absolute.replace(/(?<=\d)T(?=\d)/, " ")} UTC`;
  const date = new Date(absolute === "" ? now : /\d{4}/.test(absolute) ? zoned : Number.NaN);
  for (const [, amount = "1", unit = "", ago] of spelled.toLowerCase().matchAll(RELATIVE)) {
    const count = ({ last: -1, next: 1 }[amount] ?? Number(amount.replace(" ", ""))) * (ago ? -1 : 1);
    date.setUTCMonth(date.getUTCMonth() + count * (MONTHS[unit] ?? 0));
    date.setTime(date.getTime() + count * (MILLISECONDS[unit] ?? 0));
  }
  if (Number.isNaN(date.getTime())) throw invalid(`invalid date '${text}'`);
  return date.getTime();
}

/** `2020-01-02 03:04:05.000000000 +0000`. */
export function fullTime(time: number): string {
  return new Date(time).toISOString().replace("T", " ").replace("Z", "000000 +0000");
}
