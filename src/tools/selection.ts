import { braceExpand } from "minimatch";
import { LIMITS } from "../fs/limits.ts";
import { assertPathText, rebase } from "../fs/paths.ts";
import type { FileInfo } from "../fs/types.ts";
import { flag, plural, sentences, text } from "./tool.ts";
import type { Visit } from "./walk.ts";

const MOST_NAMED = 5;

/** The arguments that `list`, `glob` and `grep` share. */
export const SELECTING = { exclude: text.optional().describe("Globs"), includeIgnored: flag };

/** Between globs, a comma or a bar outside brackets, or a space before a star. */
function split(list: string): string[] {
  const parts = [""];
  let depth = 0;
  for (const token of list.match(/\\.|\s+(?=!?\*)|./gs) ?? []) {
    if (/^[{[(]$/.test(token)) depth++;
    if (/^[}\])]$/.test(token)) depth = Math.max(0, depth - 1);
    const isGap = token === "," || token === "|" || (token.trim() === "" && /\*\.\w+$/.test(parts.at(-1) ?? ""));
    if (depth === 0 && isGap) parts.push("");
    else parts.push(parts.pop() + token);
  }
  return parts.map((part) => part.trim()).filter(Boolean);
}

/**
 * The globs in an argument such as `*.ts,*.tsx,!*.d.ts`, to be matched from `top`. The whole stays one too, for a name
 * that really has a comma.
 */
export function globsIn(list: string | undefined, top: string): { globs: string[]; negated: string[] } {
  if (list === undefined) return { globs: [], negated: [] };
  assertPathText(list, "pattern");
  const spellings = (glob: string) => {
    const inside = top !== "/" && `/${glob.replace(/^\.?\//, "")}`.startsWith(`${top}/`);
    // With no forward slash in it, a backslash may be Windows' separator rather than an escape.
    const others = [
      inside && `/${glob.replace(/^\.?\//, "")}`.slice(top.length),
      !glob.includes("/") && glob.replaceAll("\\", "/"),
    ];
    return [glob, ...others.filter((each) => each !== false)].map((each) => each.normalize("NFC"));
  };
  const parts = split(list);
  const [negated, plain] = [parts.filter((part) => /^![^(]/.test(part)), parts.filter((part) => !/^![^(]/.test(part))];
  return {
    globs: [...new Set([...(plain.length > 0 ? [list] : []), ...plain].flatMap(spellings))],
    negated: negated.flatMap((part) => spellings(part.slice(1))),
  };
}

/** Every name that the globs spell out, as `node_modules` in `node_modules/*.js`. */
export function namesIn(globs: string[]): Set<string> {
  const options = { braceExpandMax: LIMITS.braceExpansions };
  return new Set(globs.flatMap((glob) => braceExpand(glob, options)).flatMap((glob) => glob.split("/")));
}

/** What a walk left out, so that "nothing" is never the whole answer for a place that was not looked at. */
export class LeftOut {
  readonly ignored: FileInfo[] = [];
  readonly unreadable: FileInfo[] = [];

  constructor(private readonly top: string) {}

  /** False if the entry was not left out. */
  takes({ info, leftOut }: Visit): boolean {
    if (leftOut) this[leftOut].push(info);
    return !!leftOut;
  }

  get note(): string {
    return sentences(
      this.ignored.length > 0 &&
        `Left out as ignored: ${this.#named(this.ignored)}. To look there, pass includeIgnored: true.`,
      this.unreadable.length > 0 && `Could not open ${this.#named(this.unreadable)}.`,
    );
  }

  #named(all: FileInfo[]): string {
    const foldersFirst = all.toSorted((a, b) => Number(b.type === "directory") - Number(a.type === "directory"));
    const names = foldersFirst
      .slice(0, MOST_NAMED)
      .map(
        ({ path, type }) =>
          rebase(path, this.top, "/").slice(1).slice(-100).toWellFormed() + (type === "directory" ? "/" : ""),
      );
    return names.join(", ") + (all.length > names.length ? ` and ${plural(all.length - names.length, "other")}` : "");
  }
}
