import { DECODE_PROGRAM } from "./read-text.ts";
import {
  command,
  type SimpleCommand,
  statementOf,
  substitution,
  untraced,
  type Word,
  type WordPart,
  wordOf,
} from "./tree.ts";

/** The `/./` is lost if something has tidied the path, and then the values in it cannot be trusted. */
const START = "/dev/./";
const END = "/\ufdd2";

const text = (value: string): WordPart => ({ type: "Literal", value });
const valueOrNothing = (parameter: string): WordPart => ({
  type: "ParameterExpansion",
  parameter,
  operation: { type: "DefaultValue", word: wordOf(), checkEmpty: false },
});

/**
 * Looks at variables while a command's words are being expanded, at far less cost than a hidden command. just-bash reads
 * `$(< path)` straight from the filesystem, so the values go in the path, and the filesystem hands that to `hears`.
 */
export class Peek {
  #heard: string | undefined;

  hears(path: string): boolean {
    if (path.includes(END)) this.#heard = path;
    return path.includes(END);
  }

  /** Yields words that expand to nothing. Returns the values, joined, or `undefined` if it could not see them. */
  *at(parameters: string[]): Generator<Word, string | undefined> {
    const parts = [text(START), ...parameters.map(valueOrNothing), text(END), valueOrNothing("?")];
    const target = wordOf({ type: "DoubleQuoted", parts });
    const read: SimpleCommand = {
      ...command(""),
      name: null,
      redirections: [{ type: "Redirection", fd: null, operator: "<", target }],
    };
    this.#heard = undefined;
    yield substitution([statementOf(read)]);
    const heard = this.#heard ?? "";
    const status = heard.slice(heard.lastIndexOf(END) + END.length);
    // The read has set `$?` to 0.
    if (Number(status) > 0) yield substitution([statementOf(untraced(command(`/bin/${DECODE_PROGRAM}`, status)))]);
    return heard.startsWith(START) ? heard : undefined;
  }
}
