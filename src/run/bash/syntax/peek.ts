import { DECODE_PROGRAM } from "./read-text.ts";
import {
  command,
  exactWord,
  type SimpleCommand,
  statementOf,
  subshell,
  substitution,
  untraced,
  type Word,
  type WordPart,
  wordOf,
} from "./tree.ts";

/** The `/./` is lost if something has tidied the path, and then the values in it cannot be trusted. */
const START = "/dev/./";
const END = "/\ufdd2";
/** A path that starts so reads as the rest of itself. */
const ECHO = "/dev/\ufdd3";

const text = (value: string): WordPart => ({ type: "Literal", value });
const valueOrNothing = (parameter: string): WordPart => ({
  type: "ParameterExpansion",
  parameter,
  operation: { type: "DefaultValue", word: wordOf(), checkEmpty: false },
});

/** `$(< target)`. */
function contentOf(target: Word): Word {
  const redirections: SimpleCommand["redirections"] = [{ type: "Redirection", fd: null, operator: "<", target }];
  return substitution([statementOf({ ...command(""), name: null, redirections })]);
}

/** A `$(…)` that gives `output` and runs nothing. Unlike plain text, it is split into words. */
export const printing = (output: string): Word => contentOf(exactWord(ECHO + output));

/** Words that expand to nothing, and leave `$?` at `status` after a read has set it to 0. */
export function restoring(status: number): Word[] {
  if (status === 0) return [];
  // Outside a subshell, a command drops the error messages of the words before it.
  const step = subshell([statementOf(untraced(command(`/bin/${DECODE_PROGRAM}`, `${status}`)))]);
  return [substitution([statementOf(step)])];
}

/**
 * Looks at expansions while a command's words are being expanded, at far less cost than a hidden command. just-bash reads
 * `$(< path)` straight from the filesystem, so the values go in the path, and the filesystem hands that to `answer`.
 */
export class Peek {
  #heard: string | undefined;

  /** The content of a path that is one of ours. */
  answer(path: string): string | undefined {
    if (path.startsWith(ECHO)) return path.slice(ECHO.length);
    if (!path.includes(END)) return undefined;
    this.#heard = path;
    return "";
  }

  /** Yields a word that expands to nothing. Returns the parts' value, if it could be seen, and `$?` as they left it. */
  *expand(parts: WordPart[]): Generator<Word, { value: string | undefined; status: number }> {
    this.#heard = undefined;
    yield contentOf(wordOf({ type: "DoubleQuoted", parts: [text(START), ...parts, text(END), valueOrNothing("?")] }));
    const heard = this.#heard ?? "";
    // This may be inside the parts of another call, which must not take it for its own.
    this.#heard = undefined;
    const end = heard.lastIndexOf(END);
    const value = heard.startsWith(START) ? heard.slice(START.length, end) : undefined;
    return { value, status: Number(heard.slice(end + END.length)) };
  }

  /** Yields words that expand to nothing. Returns the values, joined, or `undefined` if it could not see them. */
  *at(parameters: string[]): Generator<Word, string | undefined> {
    const { value, status } = yield* this.expand(parameters.map(valueOrNothing));
    yield* restoring(status);
    return value;
  }
}
