import { invalid } from "../../../../fs/errors.ts";
import { lastName } from "../../posix-paths.ts";
import { modeText } from "../files/modes.ts";
import { withEscapes } from "../text/backslashes.ts";
import { type Found, TYPE_LETTERS } from "./tests.ts";

type Field = (found: Found) => string | number;

/** Part of the time of modification, as `2020-01-02T03:04:05.678Z` has it. */
function timePart(from: number, to: number, ending = ""): Field {
  return ({ info }) => new Date(info.updatedAt).toISOString().slice(from, to).replace("T", "+") + ending;
}

function ctime({ info }: Found): string {
  const [weekday = "", day = "", month, year, clock] = new Date(info.updatedAt).toUTCString().split(" ");
  return `${weekday.slice(0, 3)} ${month} ${day.replace(/^0/, " ")} ${clock} ${year}`;
}

const FIELDS: Record<string, Field> = {
  "%": () => "%",
  p: ({ shown }) => shown,
  P: ({ shown, start }) => shown.slice(start.length).replace(/^\//, ""),
  f: ({ shown }) => lastName(shown),
  h: ({ shown }) => (shown.includes("/") ? shown.replace(/\/[^/]*$/, "") : "."),
  d: ({ depth }) => depth,
  s: ({ info }) => info.target?.length ?? info.size,
  m: ({ info }) => info.mode.toString(8),
  M: ({ info }) => modeText(info),
  y: ({ info }) => TYPE_LETTERS[info.type],
  l: ({ info }) => info.target ?? "",
  t: ctime,
  "T@": ({ info }) => `${(info.updatedAt / 1000).toFixed(3)}0000000`,
  "T+": timePart(0, 23, "0000000"),
  TF: timePart(0, 10),
  TY: timePart(0, 4),
  Tm: timePart(5, 7),
  Td: timePart(8, 10),
  TH: timePart(11, 13),
  TM: timePart(14, 16),
  TS: timePart(17, 23, "0000000"),
  TT: timePart(11, 23, "0000000"),
};

/** What `-printf format` prints for an entry. */
export function formatted(format: string): (found: Found) => string {
  const fields = format.split(/(%-?\d*(?:\.\d+)?T?.?)/s).map((piece, i): Field => {
    if (i % 2 === 0) return () => withEscapes(piece);
    const [, left, width, most, name = ""] = /^%(-?)(\d*)(?:\.(\d+))?(.*)$/s.exec(piece) ?? [];
    const field = FIELDS[name];
    if (!field) throw invalid(`unsupported directive ${piece}`);
    return (found) => {
      const text = String(field(found)).slice(0, most === undefined ? undefined : Number(most));
      return left ? text.padEnd(Number(width)) : text.padStart(Number(width));
    };
  });
  return (found) => fields.map((field) => field(found)).join("");
}
