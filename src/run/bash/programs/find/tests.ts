import { invalid } from "../../../../fs/errors.ts";
import type { Call } from "../../call.ts";
import { lastName } from "../../posix-paths.ts";
import { parseDate } from "../dates.ts";
import { changedMode } from "../files/modes.ts";
import { Pattern } from "../text/pattern.ts";
import type { Visit } from "../walk.ts";
import { wildcards } from "../wildcards.ts";

export type Found = Visit & { start: string };
export type Test = (found: Found) => boolean | Promise<boolean>;

export const TYPE_LETTERS = { file: "f", directory: "d", symlink: "l" };
const SIZE_UNITS: Record<string, number> = { c: 1, w: 2, b: 512, "": 512, k: 1024, M: 1024 ** 2, G: 1024 ** 3 };
const [MINUTE_MS, DAY_MS] = [60_000, 86_400_000];

/** `+n`, `-n` or `n`: more than, less than or exactly. */
function comparison(text: string, suffixes = "") {
  const [, sign, digits, suffix = ""] = /^([-+]?)(\d+)([a-zA-Z]?)$/.exec(text) ?? [];
  if (digits === undefined || !suffixes.includes(suffix)) throw invalid(`invalid argument '${text}'`);
  const n = Number(digits);
  return {
    sign,
    suffix,
    holds: (value: number) => (sign === "+" ? value > n : sign === "-" ? value < n : value === n),
  };
}

function permissionTest(text: string): Test {
  const bits = changedMode(text.replace(/^[-/]/, ""), { mode: 0, type: "file" });
  if (text.startsWith("/")) return ({ info }) => bits === 0 || (info.mode & bits) !== 0;
  return ({ info }) => (text.startsWith("-") ? info.mode & bits : info.mode) === bits;
}

/** Emacs's expressions are POSIX's basic ones, but for `+` and `?`, which need no backslash. */
function regexTest(source: string, type: string, ignoreCase: boolean): Test {
  const swapped = source.replace(/\[\^?\]?[^\]]*\]|\\?./gs, (token) =>
    /^[+?]$/.test(token) ? `\\${token}` : token.replace(/^\\([+?])$/, "$1"),
  );
  const syntax = /extended|egrep|awk/.test(type) ? "extended" : "basic";
  const pattern = new Pattern([type === "emacs" ? swapped : source], { syntax, ignoreCase, wholeLine: true });
  return ({ shown }) => pattern.test(shown);
}

/** The test that a word such as `-name` stands for. `value` gives its argument. */
export async function testNamed(name: string, value: () => string, call: Call, regexType: string): Promise<Test> {
  const now = Date.now();
  switch (name) {
    case "-name":
    case "-iname": {
      const matches = wildcards([value()], name === "-iname");
      return ({ shown }) => matches(lastName(shown) || "/");
    }
    case "-path":
    case "-wholename":
    case "-ipath": {
      const matches = wildcards([value()], name === "-ipath");
      return ({ shown }) => matches(shown);
    }
    case "-regex":
    case "-iregex":
      return regexTest(value(), regexType, name === "-iregex");
    case "-type":
    case "-xtype": {
      const letters = value().split(",");
      if (letters.some((letter) => !/^[fdlbcps]$/.test(letter)))
        throw invalid(`unknown argument to ${name}: ${letters}`);
      return async ({ info }) => {
        const target = name === "-xtype" ? await call.find(info.path).catch(() => null) : null;
        return letters.includes(TYPE_LETTERS[(target ?? info).type]);
      };
    }
    case "-empty":
      return async ({ info: { type, size, path } }) =>
        type === "directory" ? (await call.fs.readDir(path, { limit: 1 })).length === 0 : type === "file" && size === 0;
    case "-size": {
      const { suffix, holds } = comparison(value(), "cwbkMG");
      return ({ info }) => holds(Math.ceil((info.target?.length ?? info.size) / (SIZE_UNITS[suffix] ?? 1)));
    }
    case "-mtime": {
      const { holds } = comparison(value());
      return ({ info }) => holds(Math.floor((now - info.updatedAt) / DAY_MS));
    }
    case "-mmin": {
      const { sign, holds } = comparison(value());
      return ({ info }) => holds((sign ? Number : Math.ceil)((now - info.updatedAt) / MINUTE_MS));
    }
    case "-newer":
    case "-newermt": {
      const since = name === "-newer" ? (await call.require(value())).updatedAt : parseDate(value());
      return ({ info }) => info.updatedAt > since;
    }
    case "-perm":
      return permissionTest(value());
    case "-executable":
      return ({ info }) => (info.mode & 0o111) !== 0;
    case "-true":
    case "-readable":
    case "-false":
      return () => name !== "-false";
    default:
      throw invalid(`unsupported predicate ${name}`);
  }
}
