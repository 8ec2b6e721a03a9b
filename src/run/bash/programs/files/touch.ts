import { invalid } from "../../../../fs/errors.ts";
import type { Program } from "../../call.ts";
import { parseDate } from "../dates.ts";

const OPTIONS = {
  noCreate: "c|no-create",
  date: "d|date=",
  stamp: "t=",
  reference: "r|reference=",
  access: "a",
  modified: "m",
};

/** `[[CC]YY]MMDDhhmm[.ss]`. */
function parseStamp(stamp: string): number {
  const [, year = `${new Date().getUTCFullYear()}`, month, day, hour, minute, second = "00"] =
    /^(\d{4}|\d\d)?(\d\d)(\d\d)(\d\d)(\d\d)(?:\.(\d\d))?$/.exec(stamp) ?? [];
  const century = year.length === 4 ? "" : Number(year) < 69 ? "20" : "19";
  const time = Date.parse(`${century}${year}-${month}-${day}T${hour}:${minute}:${second}Z`);
  if (Number.isNaN(time)) throw invalid(`invalid date format '${stamp}'`);
  return time;
}

export const touch: Program = async (args, call) => {
  const { flags, operands } = call.parse(args, OPTIONS);
  if (operands.length === 0) throw invalid("missing file operand");
  let mtime = flags.reference && (await call.require(flags.reference.at(-1) ?? "")).updatedAt;
  if (flags.date) mtime = parseDate(flags.date.at(-1) ?? "", mtime);
  if (flags.stamp) mtime = parseStamp(flags.stamp.at(-1) ?? "");
  // A workspace keeps no time of access.
  const changesTime = flags.modified || !flags.access;
  for (const operand of operands) {
    await call.attempt(`cannot touch '${operand}'`, async () => {
      const existing = await call.find(operand);
      if (!existing && flags.noCreate) return;
      // Unlike a write, an append cannot empty a file that someone else has just made.
      if (!existing) await call.write(operand, "", "appendFile");
      const time = new Date(mtime ?? Date.now());
      if (changesTime && (existing || mtime !== undefined))
        await call.files.utimes(await call.locate(operand), time, time);
    });
  }
};
