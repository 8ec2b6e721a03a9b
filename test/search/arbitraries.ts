import fc from "fast-check";

/** Few enough to meet often: letters that fold in odd ways, other scripts, and what GLOB and expressions treat specially. */
export const CHARACTERS = [
  ..."aaabbAB kKsSiI_1",
  ..."\u212a\u017fİıßẞσςΣµμǅǆéÉ\u0301дД\u1c81中אع😀𐐀𐐨",
  ..."*?[]%^-\\.(\t\r\ufeff\ufffd\uffff",
];

export const character = fc.oneof(fc.constantFrom(..."abAk s"), fc.constantFrom(...CHARACTERS));
export const word = (maxLength) => fc.string({ unit: character, minLength: 1, maxLength, size: "max" });
export const escaped = (text) => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&").replaceAll("\r", "\\r");

const CLASSES =
  String.raw`. \w \W \d \s \S \pL \p{Lu} \P{Ll} \p{Greek} \p{^Han} [ab] [^a] [a-k] [^\Wb] [\S\w] [д-я] [[:upper:]]
  [[:^alpha:]1] [] [^] \x61 \x{1F600} \u212a \141 \Q*a\E`.split(/\s+/);
const ASSERTIONS = String.raw`^ $ \b \B \A \z`.split(" ");
const REPEATS = "* + ? *? +? ?? {2} {0} {1,3} {2,} {0,2}?".split(" ");
const OPENINGS = "( ( (?: (?i: (?-i: (?s: (?m: (?U:".split(" ");

/** Valid expressions. `literal` gives the text that they look for. */
export const expressionOf = (literal) =>
  fc.letrec((tie) => ({
    atom: fc.oneof(
      { maxDepth: 2 },
      { weight: 4, arbitrary: literal.map(escaped) },
      { weight: 2, arbitrary: fc.constantFrom(...CLASSES) },
      {
        weight: 2,
        arbitrary: fc.tuple(fc.constantFrom(...OPENINGS), tie("choice")).map(([open, body]) => `${open}${body})`),
      },
    ),
    item: fc.oneof(
      { weight: 5, arbitrary: tie("atom") },
      { weight: 3, arbitrary: fc.tuple(tie("atom"), fc.constantFrom(...REPEATS)).map((parts) => parts.join("")) },
      { weight: 1, arbitrary: fc.constantFrom(...ASSERTIONS, "(?:)", "(|a)") },
    ),
    sequence: fc.array(tie("item"), { minLength: 1, maxLength: 3 }).map((items) => items.join("")),
    choice: fc.oneof(
      tie("sequence"),
      fc.array(tie("sequence"), { minLength: 2, maxLength: 3 }).map((all) => all.join("|")),
    ),
  })).choice;
