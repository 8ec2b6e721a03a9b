/** What an assertion can know of the character on one side of it. */
export type Side = "edge" | "newline" | "ascii word" | "word" | "other";

export type Assertion = (before: Side, after: Side) => boolean;

/** What whole words are made of, as a native class. */
export const WORD = "[\\p{L}\\p{N}_]";
const IS_WORD = new RegExp(WORD, "u");

const ASCII_SIDES = Array.from({ length: 128 }, (_, code): Side => {
  if (code === 10) return "newline";
  return /\w/.test(String.fromCharCode(code)) ? "ascii word" : "other";
});

/** `undefined` stands for the start or the end of the text. */
export function sideOf(code: number | undefined): Side {
  if (code === undefined) return "edge";
  return ASCII_SIDES[code] ?? (IS_WORD.test(String.fromCodePoint(code)) ? "word" : "other");
}

export const ASSERTIONS = {
  textStart: (before) => before === "edge",
  textEnd: (_, after) => after === "edge",
  lineStart: (before) => before === "edge" || before === "newline",
  lineEnd: (_, after) => after === "edge" || after === "newline",
  boundary: (before, after) => (before === "ascii word") !== (after === "ascii word"),
  noBoundary: (before, after) => (before === "ascii word") === (after === "ascii word"),
  noWordBefore: (before) => before !== "ascii word" && before !== "word",
  noWordAfter: (_, after) => after !== "ascii word" && after !== "word",
} satisfies Record<string, Assertion>;
