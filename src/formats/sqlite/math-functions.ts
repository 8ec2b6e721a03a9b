// SQLite's maths functions (https://sqlite.org/lang_mathfunc.html), which this build leaves out. Its extension has
// functions of some of these names that give other results, such as a natural `log`; these replace them.

import {
  SQLITE_DETERMINISTIC,
  SQLITE_FLOAT,
  SQLITE_INNOCUOUS,
  SQLITE_INTEGER,
  SQLITE_UTF8,
} from "@journeyapps/wa-sqlite/src/sqlite-constants.js";
import { type CApi, int32At, type Pointer } from "./c-api.ts";

/** Its `length` is how many arguments it takes. SQLite turns a result of NaN into NULL. */
type Formula = (...args: number[]) => number;

/** A logarithm of 0 is NULL in SQLite, and minus infinity in JavaScript. */
const ofPositive = (formula: Formula) => (x: number) => (x > 0 ? formula(x) : Number.NaN);

/** C gives 1 for these powers of 1 and -1, where JavaScript gives NaN. */
const power = (x: number, y: number) => (Math.abs(x) === 1 && !Number.isFinite(y) ? 1 : x ** y);

/** These give an integer back as it is, which a double could not do for all of them. */
const ROUNDING: Record<string, Formula> = { ceil: Math.ceil, ceiling: Math.ceil, floor: Math.floor, trunc: Math.trunc };

const FORMULAS: [name: string, formula: Formula][] = [
  ...(["acos", "acosh", "asin", "asinh", "atan", "atan2", "atanh", "cos", "cosh"] as const).map(fromMath),
  ...(["exp", "sign", "sin", "sinh", "sqrt", "tan", "tanh"] as const).map(fromMath),
  ...Object.entries(ROUNDING),
  ["ln", ofPositive(Math.log)],
  ["log", ofPositive(Math.log10)],
  ["log", (base, x) => (base > 1 && x > 0 ? Math.log(x) / Math.log(base) : Number.NaN)],
  ["log10", ofPositive(Math.log10)],
  ["log2", ofPositive(Math.log2)],
  ["pow", power],
  ["power", power],
  ["mod", (x, y) => x % y],
  ["degrees", (x) => x * (180 / Math.PI)],
  ["radians", (x) => x * (Math.PI / 180)],
  ["pi", () => Math.PI],
];

function fromMath(name: keyof Math & string): [string, Formula] {
  return [name, Math[name] as Formula];
}

/** Indexes, generated columns and views may use a function only if it has these flags. */
const FLAGS = SQLITE_UTF8 | SQLITE_DETERMINISTIC | SQLITE_INNOCUOUS;

export function addMathFunctions(c: CApi, db: Pointer): void {
  const call = (name: string, formula: Formula, context: Pointer, values: Pointer[]) => {
    // Text that spells a number counts as one. With any other argument the result stays NULL.
    const types = values.map((value) => c._sqlite3_value_numeric_type(value));
    // Only `log` does not check its second argument, and casts it.
    const checked = name === "log" ? types.slice(0, 1) : types;
    if (!checked.every((type) => type === SQLITE_INTEGER || type === SQLITE_FLOAT)) return;
    const result = formula(...values.map((value) => c._sqlite3_value_double(value)));
    if (name === "sign") c._sqlite3_result_int(context, result);
    else if (name in ROUNDING && types[0] === SQLITE_INTEGER) c._sqlite3_result_value(context, ...values);
    else c._sqlite3_result_double(context, result);
  };
  for (const [name, formula] of FORMULAS) {
    // The library keeps one callback for each spelling of a name. SQLite ignores case, so this lets `log` have two.
    const spelling = formula.length === 2 ? name.toUpperCase() : name;
    c.create_function(db, spelling, formula.length, FLAGS, 0, (context, count, list) => {
      const values = [list, list + 4].slice(0, count).map((at) => int32At(c, at));
      call(name, formula, context, values);
    });
  }
}
