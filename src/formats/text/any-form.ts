import { inAnyForm } from "../../search/query.ts";

/** Quoted text, an escape, a character class, or a letter with its accents. */
const TOKEN = /\\Q.*?(?:\\E|$)|\\.|\[\^?\]?(?:\[:\w+:\]|\\.|[^\]])*\]|.[\p{M}\u1160-\u11ff]*/gsu;

function classInAnyForm(token: string): string {
  const composed = token.normalize("NFC");
  const apart = [...composed].map((letter) => letter.normalize("NFD")).filter((letter) => /.\p{M}/u.test(letter));
  return token.startsWith("[^") || apart.length === 0 ? token : `(?:${apart.join("|")}|${composed})`;
}

/** A regular expression in which each accented letter matches whether or not its accent is stored apart. */
export function regexInAnyForm(expression: string): string {
  return expression.replace(TOKEN, (token) => {
    if (token.startsWith("\\")) return token;
    return token.startsWith("[") ? classInAnyForm(token) : inAnyForm(token);
  });
}
