import { invalid } from "../../../fs/errors.ts";
import { counted } from "../text.ts";

export interface Moment {
  /** Seconds since 1970. */
  timestamp: number;
  /** Such as `+0130`. */
  zone: string;
}

const DAY = 86_400;
const SECONDS: Record<string, number> = { second: 1, minute: 60, hour: 3600, day: DAY, week: 7 * DAY };
const MONTHS: Record<string, number> = { month: 1, year: 12 };

const two = (value: number) => `${value}`.padStart(2, "0");
const offsetOf = (zone: string) =>
  (zone.startsWith("-") ? -60 : 60) * (60 * Number(zone.slice(1, 3)) + Number(zone.slice(3)));

export function now(): Moment {
  const minutes = new Date().getTimezoneOffset();
  const zone = (minutes > 0 ? "-" : "+") + two(Math.floor(Math.abs(minutes) / 60)) + two(Math.abs(minutes) % 60);
  return { timestamp: Math.floor(Date.now() / 1000), zone };
}

function ago(count: number, unit: string): Moment {
  const date = new Date(Date.now() - 1000 * count * (SECONDS[unit] ?? 0));
  date.setUTCMonth(date.getUTCMonth() - count * (MONTHS[unit] ?? 0));
  return { ...now(), timestamp: Math.floor(date.getTime() / 1000) };
}

/** Reads ISO 8601, RFC 2822, git's own formats, and phrases such as "2 weeks ago". */
export function parseDate(given: string): Moment {
  const text = given.trim();
  const [, seconds, rawZone = "+0000"] = /^(?:@|(?=\d{9}))(\d+)(?: ([+-]\d{4}))?$/.exec(text) ?? [];
  if (seconds) return { timestamp: Number(seconds), zone: rawZone };
  const [, count, unit] = /^(\d+)[ .](second|minute|hour|day|week|month|year)s?(?:[ .]ago)?$/.exec(text) ?? [];
  if (unit) return ago(Number(count), unit);
  if (text === "now" || text === "yesterday") return ago(text === "now" ? 0 : 1, "day");
  if (text === "midnight") return { zone: "+0000", timestamp: now().timestamp - (now().timestamp % DAY) };
  const [, local = text, hours = "+00", minutes = "00"] =
    /^(.*:\d\d(?:\.\d+)?(?: \d{4})?) ?(?:Z|([+-]\d\d):?(\d\d))$/.exec(text) ?? [];
  // As in git, a day without a time means that day at the present time.
  const time = local.includes(":") ? "" : new Date().toISOString().slice(10, 19).replace("T", " ");
  const parsed = /\d{4}/.test(local) ? Date.parse(`${local.replace(/(?<=\d)T/, " ")}${time} UTC`) : Number.NaN;
  if (!(parsed >= 0)) throw invalid(`invalid date format: ${given}`);
  return { timestamp: Math.floor(parsed / 1000) - offsetOf(hours + minutes), zone: hours + minutes };
}

function relative(timestamp: number): string {
  const seconds = now().timestamp - timestamp;
  if (seconds < 0) return "in the future";
  const minutes = Math.round(seconds / 60);
  const hours = Math.round(minutes / 60);
  const days = Math.round(hours / 24);
  if (seconds < 90) return `${counted(seconds, "second")} ago`;
  if (minutes < 90) return `${counted(minutes, "minute")} ago`;
  if (hours < 36) return `${counted(hours, "hour")} ago`;
  if (days < 14) return `${counted(days, "day")} ago`;
  if (days < 70) return `${counted(Math.round(days / 7), "week")} ago`;
  if (days < 365) return `${counted(Math.round(days / 30), "month")} ago`;
  if (days >= 1825) return `${counted(Math.round(days / 365), "year")} ago`;
  const months = Math.round((days * 12) / 365);
  return `${counted(Math.floor(months / 12), "year")}${months % 12 ? `, ${counted(months % 12, "month")}` : ""} ago`;
}

/** The named styles, in the codes of `strftime`, with `%-d` for a day without padding. */
const STYLES: Record<string, string> = {
  default: "%a %b %-d %T %Y %z",
  iso: "%F %T %z",
  iso8601: "%F %T %z",
  "iso-strict": "%FT%T%:z",
  "iso8601-strict": "%FT%T%:z",
  rfc: "%a, %-d %b %Y %T %z",
  rfc2822: "%a, %-d %b %Y %T %z",
  short: "%F",
  raw: "%s %z",
  unix: "%s",
};

export function formatDate({ timestamp, zone }: Moment, style = "default"): string {
  if (style === "relative") return relative(timestamp);
  const template = style.startsWith("format:") ? style.slice(7) : Object.hasOwn(STYLES, style) && STYLES[style];
  if (typeof template !== "string") throw invalid(`unsupported date format ${style}`);
  const date = new Date((timestamp + offsetOf(zone)) * 1000);
  const [a, d, b, Y = "", T = ""] = date.toUTCString().split(/,? /);
  const [H, M, S] = T.split(":");
  const m = two(date.getUTCMonth() + 1);
  const clock = { T, H, M, S, R: `${H}:${M}`, s: timestamp, z: zone, ":z": `${zone.slice(0, 3)}:${zone.slice(3)}` };
  const codes: Record<string, unknown> = {
    ...clock,
    a,
    b,
    d,
    m,
    Y,
    y: Y.slice(2),
    "-d": Number(d),
    F: `${Y}-${m}-${d}`,
    "%": "%",
  };
  return template.replace(/%([-:]?.)/g, (code, key: string) => {
    if (codes[key] === undefined) throw invalid(`unsupported date code ${code}`);
    return `${codes[key]}`;
  });
}
