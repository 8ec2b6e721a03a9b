import fc from "fast-check";
import { RE2JS } from "re2js";
import { expect, it, vi } from "vitest";
import { compileQuery } from "../../../src/search/query.ts";
import { Automaton } from "../../../src/search/regex/automaton.ts";
import { inEveryCase } from "../../../src/search/regex/char-set.ts";
import { CHARACTERS, character, expressionOf, word } from "../arbitraries.ts";

const ours = (source, options = {}) => compileQuery(source, { regex: true, ...options });
/** The engine of the first release, which says what is accepted and what it means. */
const re2 = (source, ignoresCase = false) =>
  RE2JS.compile(RE2JS.translateRegExp(source), ignoresCase ? RE2JS.CASE_INSENSITIVE : 0);
const told = (matches) => Array.from(matches, (match) => [match.index, ...match, { ...match.groups }]);

function attempt(work) {
  try {
    return work();
  } catch {
    return undefined;
  }
}

it("finds the matches and groups that RE2 does", () => {
  const text = fc.string({
    unit: fc.oneof({ weight: 12, arbitrary: character }, fc.constant("\n")),
    maxLength: 24,
    size: "max",
  });
  let matched = 0;
  const agrees = (source, ignoresCase, texts) => {
    const [query, oracle] = [ours(source, { caseSensitive: !ignoresCase }), re2(source, ignoresCase)];
    for (const each of texts) {
      const wanted = told(oracle.matchAll(each));
      expect(told(query.all(each))).toEqual(wanted);
      expect(query.find(each)).toBe(wanted[0]?.[0] ?? -1);
      if (wanted.length > 0) matched++;
    }
  };
  fc.assert(fc.property(expressionOf(word(2)), fc.boolean(), fc.array(text, { minLength: 5 }), agrees), {
    seed: 1,
    numRuns: 1000,
  });
  expect(matched).toBeGreaterThan(2000);
});

it("accepts whatever RE2 does, however oddly it is written, and means the same by it", () => {
  const pieces = String.raw`a b 0 1 7 8 , - : ^ $ . | * + ? ( ) [ ] { } \ \ < > = ! P p x u c d k E i L / (? [: :] alpha {2} {1,2} 41 (?<n>`;
  const source = fc.string({ unit: fc.constantFrom(...pieces.split(" ")), minLength: 1, maxLength: 7, size: "max" });
  const text = "aab01 A{2}{,1}[a]-:^$.|*\\<>=!Ppxuck8/\x01\x07\n";
  let [accepted, refused] = [0, 0];
  const agrees = (each) => {
    const oracle = attempt(() => re2(each));
    if (oracle) expect(told(ours(each).all(text)), ++accepted && each).toEqual(told(oracle.matchAll(text)));
    else expect(() => ours(each), ++refused && each).toThrow(expect.objectContaining({ code: "EINVAL" }));
  };
  fc.assert(fc.property(source, agrees), { seed: 2, numRuns: 4000 });
  expect(Math.min(accepted, refused)).toBeGreaterThan(1000);
});

it("knows RE2's Unicode classes", () => {
  const names = `Any Ascii Assigned C Cn L LC Lc Lt Mn Nd Po So Zs Alphabetic Emoji Extended_Pictographic Hex_Digit Math
    White_Space Arabic Common Cyrillic Han Hiragana Inherited Latin Nko Yi Unknown`.split(/\s+/);
  const text = `${CHARACTERS.join("")}ひ\u0378\ue000\u00a0+ꀀߊ`;
  for (const source of names.flatMap((name) => [`\\p{${name}}`, `[^\\P{${name}}a]`]))
    expect(told(ours(source).all(text)), source).toEqual(told(re2(source).matchAll(text)));
});

it.each([
  ["(a)\\1", "invalid escape sequence: `\\1`"],
  ["a(?=b)", "unsupported Perl syntax: `(?=`"],
  ["(?<!a)b", "unsupported Perl syntax: `(?<!`"],
  ["f(x", "missing closing )"],
  ["[a", "missing closing ]"],
  ["*.ts", "missing argument to repetition operator: `*`"],
  ["\\p{Klingon}", "\\p{Klingon}"],
  ["(a{100}){100}", "invalid repeat count"],
  [`${"(".repeat(2000)}${")".repeat(2000)}`, "nests too deeply"],
  [`(?:${"a".repeat(4000)}){1000}`, "too large"],
])("says what is wrong with expression %#", (source, problem) => {
  expect(() => ours(source)).toThrow(problem);
});

it("takes the first way to match that is a whole word", () => {
  const matches = (source, text) => Array.from(ours(source, { wholeWord: true }).all(text), ([match]) => match);
  expect(matches("foo|foobar", "foobar foo foobars éfoo foo中")).toEqual(["foobar", "foo"]);
  expect(matches("𐐀?a", "𐐨a 𐐀a")).toEqual(["𐐀a"]);
});

it.each(["(a+)+$", "(a|aa)*c", "a*b|a", "(?:a*b)?", "(.*)*x", "(\\w*\\s?){20}x"])(
  "takes steps in proportion to the text on %s",
  (source) => {
    const step = vi.spyOn(Automaton.prototype, "step");
    try {
      for (const wholeWord of [false, true]) Array.from(ours(source, { wholeWord }).all(`${"a".repeat(2000)}!`));
      expect(step.mock.calls.length).toBeLessThan(10 * 2000);
    } finally {
      step.mockRestore();
    }
  },
);

it("stays right when an expression has more states than the cache holds", () => {
  const lines = fc.sample(fc.string({ unit: fc.constantFrom("a", "b"), minLength: 60, maxLength: 60 }), {
    seed: 3,
    numRuns: 300,
  });
  const query = ours("a[ab]{16}$");
  expect(lines.map(query.find)).toEqual(lines.map((line) => line.search(/a[ab]{16}$/)));
});

it("knows every case of every letter that has several", () => {
  const hasCases = /[\p{Changes_When_Casefolded}\p{Changes_When_Casemapped}]/u;
  const letters = [];
  for (let code = 0; code <= 0x10ffff; code++)
    if (hasCases.test(String.fromCodePoint(code))) letters.push(String.fromCodePoint(code));
  const all = letters.join("");
  expect(letters.map(inEveryCase).map((cases) => [...cases].sort())).toEqual(
    letters.map((letter) => all.match(new RegExp(letter, "giu")).sort()),
  );
});
