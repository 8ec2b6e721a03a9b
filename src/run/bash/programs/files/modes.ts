import { invalid } from "../../../../fs/errors.ts";
import type { FileInfo } from "../../../../fs/types.ts";
import type { Program } from "../../call.ts";
import { walk } from "../walk.ts";

const OPTIONS = { recursive: "R|recursive", verbose: "v|verbose", changes: "c|changes", reference: "reference=" };
const WHO: Record<string, number> = { u: 0o4700, g: 0o2070, o: 0o1007, a: 0o7777 };
const WHAT: Record<string, number> = { r: 0o444, w: 0o222, x: 0o111, s: 0o6000, t: 0o1000 };
const SHIFTS: Record<string, number> = { u: 6, g: 3, o: 0 };
const UMASK = 0o022;

/** What a mode such as `644` or `u+x,go-w` makes of an entry's own. */
export function changedMode(change: string, { mode, type }: Pick<FileInfo, "mode" | "type">): number {
  if (/^0?[0-7]{1,4}$/.test(change)) return Number.parseInt(change, 8);
  for (const clause of change.split(",")) {
    const [, who, actions = ""] = /^([ugoa]*)((?:[-+=](?:[ugo]|[rwxXst]*))+)$/.exec(clause) ?? [];
    if (who === undefined) throw invalid(`invalid mode: '${change}'`);
    const affected = [...(who || "a")].reduce((bits, letter) => bits | (WHO[letter] ?? 0), 0);
    for (const [, operator, letters = ""] of actions.matchAll(/([-+=])([^-+=]*)/g)) {
      const bitsOf = (letter: string) => {
        if (letter === "X") return type === "directory" || mode & 0o111 ? 0o111 : 0;
        return WHAT[letter] ?? ((mode >> (SHIFTS[letter] ?? 0)) & 7) * 0o111;
      };
      const bits = [...letters].reduce((all, letter) => all | bitsOf(letter), 0) & affected & ~(who ? 0 : UMASK);
      mode = operator === "-" ? mode & ~bits : (operator === "=" ? mode & ~affected : mode) | bits;
    }
  }
  return mode;
}

export function permissions(mode: number): string {
  return [..."rwxrwxrwx"].map((letter, i) => (mode & (0o400 >> i) ? letter : "-")).join("");
}

/** As `ls -l` shows it. */
export function modeText({ type, mode }: FileInfo): string {
  return type === "symlink" ? "lrwxrwxrwx" : (type === "directory" ? "d" : "-") + permissions(mode);
}

const described = (mode: number) => `${mode.toString(8).padStart(4, "0")} (${permissions(mode)})`;

export const chmod: Program = async (args, call) => {
  // `-x` is a mode, and no option.
  const taken = args.findIndex((arg) => /^-[rwxXst]+(,.*)?$/.test(arg));
  const { flags, operands } = call.parse(args.toSpliced(taken, taken < 0 ? 0 : 1), OPTIONS);
  const reference = flags.reference && (await call.require(flags.reference.at(-1) ?? "")).mode.toString(8);
  const change = reference ?? args[taken] ?? operands.shift();
  if (change === undefined || operands.length === 0) throw invalid("missing operand");
  changedMode(change, { mode: 0, type: "file" });
  for (const operand of operands) {
    const top = await call.attempt(`cannot access '${operand}'`, () => call.require(operand));
    if (!top) continue;
    for await (const { shown, info } of walk(call, operand, top, { maxDepth: flags.recursive ? undefined : 0 })) {
      if (info.type === "symlink") continue;
      const mode = changedMode(change, info);
      await call.attempt(`changing permissions of '${shown}'`, async () => {
        if (mode === info.mode)
          return flags.verbose && call.print(`mode of '${shown}' retained as ${described(mode)}\n`);
        await call.fs.chmod(info.path, mode);
        if (flags.verbose || flags.changes)
          call.print(`mode of '${shown}' changed from ${described(info.mode)} to ${described(mode)}\n`);
      });
    }
  }
};
