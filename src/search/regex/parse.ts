import { ASSERTIONS, type Assertion } from "./assertions.ts";
import { CharSet, type Members, spell } from "./char-set.ts";
import { Cursor, syntaxError, takeBrackets, takeCharacter, takeNamedClass } from "./characters.ts";

export type Node =
  | { kind: "set"; set: CharSet }
  | { kind: "assertion"; holds: Assertion }
  | { kind: "sequence"; items: Node[] }
  | { kind: "choice"; branches: Node[] }
  | { kind: "group"; body: Node; index: number }
  | { kind: "repeat"; body: Node; min: number; max: number; isLazy: boolean };

export interface Parsed {
  tree: Node;
  /** One for each group that captures, in order: its name, if it has one. */
  groups: (string | undefined)[];
}

/** RE2's limit. Everything that walks the tree recurses. */
const DEEPEST = 1000;
const REPEAT = /(?:([*+?])|\{(0|[1-9]\d*)(,(0|[1-9]\d*)?)?\})(\??)/y;

function repeatOf(body: Node, [written, sign, least, comma, most, lazy]: RegExpExecArray): Node {
  const min = Number(least ?? sign === "+");
  const unbounded = sign ? sign !== "?" : comma && !most;
  const max = unbounded ? Number.POSITIVE_INFINITY : Number(most ?? least ?? 1);
  if (max < min) throw syntaxError("invalid repeat count", written);
  return { kind: "repeat", body, min, max, isLazy: lazy === "?" };
}

class Parser {
  readonly groups: Parsed["groups"] = [];
  readonly #cursor: Cursor;
  readonly #sets = new Map<string, CharSet>();
  /** Those of `i`, `m`, `s` and `U` that are on. */
  #flags: string;

  constructor(source: string, ignoresCase: boolean) {
    this.#cursor = new Cursor(source);
    this.#flags = ignoresCase ? "i" : "";
  }

  /** Reads up to the end of a group, or at depth 0 of the expression. */
  choice(depth: number): Node {
    const cursor = this.#cursor;
    if (depth > DEEPEST) throw syntaxError("expression nests too deeply", cursor.source);
    const branches = [this.#sequence(depth)];
    while (cursor.take(/\|/y)) branches.push(this.#sequence(depth));
    const isClosed = cursor.take(/\)/y) !== null;
    if (isClosed !== depth > 0) throw syntaxError(isClosed ? "unexpected )" : "missing closing )", cursor.source);
    return branches.length === 1 ? (branches[0] as Node) : { kind: "choice", branches };
  }

  #sequence(depth: number): Node {
    const cursor = this.#cursor;
    const items: Node[] = [];
    let lastRepeat = "";
    while (!cursor.take(/(?=[|)]|$)/y)) {
      const repeat = cursor.take(REPEAT);
      if (repeat) {
        const body = items.pop();
        if (!body) throw syntaxError("missing argument to repetition operator", repeat[0]);
        if (lastRepeat) throw syntaxError("invalid nested repetition operator", lastRepeat + repeat[0]);
        if (this.#flags.includes("U")) repeat[5] = repeat[5] ? "" : "?";
        items.push(repeatOf(body, repeat));
      } else items.push(...(cursor.take(/\(/y) ? this.#group(depth) : this.#atoms()));
      lastRepeat = repeat?.[0] ?? "";
    }
    return items.length === 1 ? (items[0] as Node) : { kind: "sequence", items };
  }

  /** Gives nothing for `(?i)`, whose flags last to the end of the group around it. */
  #group(depth: number): Node[] {
    const cursor = this.#cursor;
    const outerFlags = this.#flags;
    const [, on = "", off = "", end] = cursor.take(/\?([imsU]*)(?:-([imsU]+))?([:)])/y) ?? [];
    this.#flags = [...new Set(outerFlags + on)].filter((flag) => !off.includes(flag)).join("");
    if (end === ")") return [];
    const index = end ? undefined : this.groups.push(this.#groupName());
    const body = this.choice(depth + 1);
    this.#flags = outerFlags;
    return [index ? { kind: "group", body, index } : body];
  }

  #groupName(): string | undefined {
    const name = this.#cursor.take(/\?P?<(\w+)>/y)?.[1];
    if (name && this.groups.includes(name)) throw syntaxError("duplicate capture group name", name);
    const other = name ? null : this.#cursor.take(/\?P?<?.?/suy);
    if (other) throw syntaxError("invalid or unsupported Perl syntax", `(${other[0]}`);
    return name;
  }

  /** One atom, or one for each character between `\Q` and `\E`. */
  #atoms(): Node[] {
    const cursor = this.#cursor;
    const literal = (code: number) => this.#set({ within: spell(code) }, String.fromCodePoint(code));
    const quoted = cursor.take(/\\Q(.*?)(?:\\E|$)/sy)?.[1];
    if (quoted !== undefined) return Array.from(quoted, (char) => literal(char.codePointAt(0) ?? 0));
    const holds = this.#assertion();
    if (holds) return [{ kind: "assertion", holds }];
    const members = cursor.take(/\./y)
      ? { within: this.#flags.includes("s") ? "" : "\\n", isNegated: true }
      : (takeBrackets(cursor) ?? takeNamedClass(cursor));
    return [members ? this.#set(members) : literal(takeCharacter(cursor))];
  }

  /** Equal sets are one, which shares what it learns. */
  #set(members: Members, literal?: string): Node {
    const ignoresCase = this.#flags.includes("i");
    const key = JSON.stringify([members, ignoresCase]);
    const set = this.#sets.get(key) ?? new CharSet(members, ignoresCase, literal);
    this.#sets.set(key, set);
    return { kind: "set", set };
  }

  #assertion(): Assertion | undefined {
    const written = this.#cursor.take(/[$^]|\\[AzbB]/y)?.[0];
    if (!written) return undefined;
    const { textStart, textEnd, lineStart, lineEnd, boundary, noBoundary } = ASSERTIONS;
    const [start, end] = this.#flags.includes("m") ? [lineStart, lineEnd] : [textStart, textEnd];
    return { "^": start, $: end, "\\A": textStart, "\\z": textEnd, "\\b": boundary, "\\B": noBoundary }[written];
  }
}

/** Reads an expression in RE2's syntax. Throws a `SyntaxError` that says what is wrong with it. */
export function parse(source: string, ignoresCase: boolean): Parsed {
  const parser = new Parser(source, ignoresCase);
  return { tree: parser.choice(0), groups: parser.groups };
}
