import { WorkspaceError } from "../../../fs/errors.ts";
import { escapeText } from "../bytes/escapes.ts";
import type { Call } from "../call.ts";
import { expandGlob } from "./expand-glob.ts";
import { type LateNodes, lazily } from "./late-nodes.ts";
import { type Peek, printing, restoring } from "./peek.ts";
import {
  command,
  copyOfVariable,
  exactWord,
  group,
  literal,
  nodesOf,
  type SimpleCommand,
  type Statement,
  type Substitution,
  statementOf,
  subshell,
  untraced,
  variable,
  type Word,
  type WordPart,
  wordOf,
} from "./tree.ts";

// just-bash's globs name the wrong files: `*/` matches files, `**` enters dot folders, and `"my dir"/*.tmp` becomes two
// words if it matches nothing. So just-bash expands such a word with globbing off, and the result is matched here.

/** Noncharacters, put around what was quoted so that it can be told from a pattern afterwards. */
const [OPEN, CLOSE] = ["\ufdd0", "\ufdd1"];
const QUOTED = /\ufdd0([^\ufdd1]*)\ufdd1?/g;
const WILDCARD = /[*?[(]/;
const MISMATCHED = /\*\/|\*\*/;
const DECLARATIONS = /^(local|declare|typeset|export|readonly)$/;
const COUNTING_PATTERN = "a pattern cannot change a variable. Do the arithmetic in a command of its own.";
const SAVED = { status: "__status", options: "__options" };

const text = (value: string): WordPart => ({ type: "Literal", value });

function marked(part: WordPart): WordPart {
  switch (part.type) {
    case "SingleQuoted":
    case "Escaped":
      return { type: "SingleQuoted", value: OPEN + part.value + CLOSE };
    case "DoubleQuoted":
      return { ...part, parts: [text(OPEN), ...part.parts, text(CLOSE)] };
    case "BraceExpansion": {
      const items = part.items.map((item) => (item.type === "Word" ? { ...item, word: markedWord(item.word) } : item));
      return { ...part, items };
    }
    default:
      return part;
  }
}

const markedWord = (word: Word) => wordOf(...word.parts.map(marked));

/** Whether `node` spells out a pattern which just-bash gets wrong. */
function isMismatched(node: Word): boolean {
  const textOf = (part: object) => ("value" in part ? part.value : "pattern" in part ? part.pattern : "");
  return MISMATCHED.test(nodesOf(node).map(textOf).join(""));
}

/** Whether the word has arithmetic that changes a variable, as `$((i++))` does. */
function counts(word: Word): boolean {
  return nodesOf(word).some(
    (node) =>
      ("operator" in node && (node.operator === "++" || node.operator === "--")) || node.type === "ArithAssignment",
  );
}

/** `$?`, `$((i++))` and `${name:=value}` would not mean the same in the subshell that reports a word. */
function needsOwnShell(word: Word): boolean {
  return (
    counts(word) ||
    nodesOf(word).some((node) => ("parameter" in node && node.parameter === "?") || node.type === "AssignDefault")
  );
}

/** The parts of a word that are outside quotes, those in braces included. */
function unquotedParts(word: Word): WordPart[] {
  return word.parts.flatMap((part) =>
    part.type === "BraceExpansion"
      ? part.items.flatMap((item) => (item.type === "Word" ? unquotedParts(item.word) : []))
      : part,
  );
}

const isGlob = (part: WordPart) => part.type === "Glob";

/** Whether a part may give a pattern, whatever the variables that it names hold. */
function mayGivePattern(part: WordPart): boolean {
  if (part.type !== "ParameterExpansion") return isGlob(part) || part.type === "CommandSubstitution";
  const { operation } = part;
  if (operation?.type === "Indirection") return true;
  const added =
    operation && ("word" in operation ? operation.word : "replacement" in operation && operation.replacement);
  const isPlain = (node: { type: unknown; value?: unknown }) =>
    node.type !== "Glob" && node.type !== "CommandSubstitution" && !WILDCARD.test(`${node.value}`);
  return !nodesOf(added).every(isPlain);
}

/** The variables whose values may make a word a pattern. */
function unquotedVariables(word: Word): string[] {
  const expansions = nodesOf(unquotedParts(word).filter(({ type }) => type === "ParameterExpansion"));
  return expansions
    .flatMap((node) => ("parameter" in node ? `${node.parameter}`.replace(/\[.*/s, "[*]") : []))
    .filter((name) => /^[\w@*]/.test(name));
}

/** Runs the report where nothing is globbed, having first noted the status and options that this changes. */
function withoutGlobbing(report: SimpleCommand, status: Word) {
  const assignments = [copyOfVariable(SAVED.status, "?"), copyOfVariable(SAVED.options, "SHELLOPTS")];
  const steps = [
    untraced({ ...command(""), name: null, assignments }),
    untraced(command("set", "-f")),
    { ...report, args: report.args.with(1, status) },
  ];
  return [statementOf(subshell([statementOf(...steps)]))];
}

/** Undoes the `set -f` of `withoutGlobbing`, unless the script had set it too. */
function restoreGlobbing(): Statement {
  const any: WordPart = { type: "Glob", pattern: "*" };
  const item = (pattern: Word, ...body: Statement[]) =>
    ({ type: "CaseItem", patterns: Array.of(pattern), body, terminator: ";;" }) as const;
  const items = [
    item(wordOf(any, text("noglob"), any)),
    item(wordOf(any), statementOf(untraced(command("set", "+f")))),
  ];
  return statementOf({ type: "Case", word: variable(SAVED.options), items, redirections: [] });
}

/** `part`, with `statements` in a subshell as its body. just-bash knows `$(< file)` by its shape, so that stays. */
function inSubshell(part: Substitution, statements = part.body.statements): WordPart {
  const [first, ...others] = part.body.statements.flatMap(({ pipelines }) =>
    pipelines.flatMap(({ commands }) => commands),
  );
  if (first?.type === "SimpleCommand" && !first.name && others.length === 0) return part;
  return { ...part, body: { ...part.body, statements: [statementOf(subshell(statements))] } };
}

/** A copy whose `$(…)` still glob. Otherwise `"$(ls -d build-*)"/*` would find no directory, and become `/*`. */
function globbingWithin<Node>(node: Node): Node {
  if (typeof node !== "object" || node === null) return node;
  if (Array.isArray(node)) return node.map(globbingWithin) as Node;
  const part = node as unknown as WordPart;
  if (part.type !== "CommandSubstitution")
    return Object.fromEntries(Object.entries(node).map(([key, child]) => [key, globbingWithin(child)])) as Node;
  return inSubshell(part, [restoreGlobbing(), statementOf(group(part.body.statements))]) as Node;
}

/** `${unset:?message}`, which ends the script. */
function failing(message: string): Word {
  const operation = { type: "ErrorIfUnset", word: exactWord(message), checkEmpty: true } as const;
  return wordOf({ type: "ParameterExpansion", parameter: "__glob", operation });
}

async function matches(fields: string[], call: Call): Promise<Word[] | undefined> {
  const { env } = call.context;
  const options = new Set(`${env.get(SAVED.options)}:${env.get("BASHOPTS")}`.split(":"));
  const words: Word[] = [];
  for (const field of fields) {
    const pattern = field.replace(QUOTED, (_, quoted: string) => quoted.replace(/[\\*?[\]()|!@+]/g, "\\$&"));
    let names: string[] | undefined;
    try {
      if (!options.has("noglob")) names = await expandGlob(pattern, options, call);
    } catch (error) {
      if (!(error instanceof WorkspaceError)) throw error;
      return [failing(error.message)];
    }
    if (names?.length === 0 && options.has("failglob")) return undefined;
    if (!names || (names.length === 0 && !options.has("nullglob"))) names = [field.replace(/[\ufdd0\ufdd1]/g, "")];
    for (const name of names) words.push(exactWord(escapeText(name)));
  }
  return words;
}

/** The `$(…)` of a word that has nothing else but plain text. */
function loneSubstitution({ parts }: Word): Substitution | undefined {
  const [part, ...others] = parts.filter((each) => each.type !== "Literal" || WILDCARD.test(each.value));
  return part?.type === "CommandSubstitution" && others.length === 0 ? part : undefined;
}

/** Matching costs several hidden commands, and most output has no pattern in it. So the output is looked at first. */
function* substituting(word: Word, part: Substitution, peek: Peek, match: (word: Word) => Generator<Word>) {
  const { value, status } = yield* peek.expand([inSubshell(part)]);
  // It was stopped, as it will be again.
  if (value === undefined) return yield* match(word);
  const known = wordOf(...word.parts.flatMap((each) => (each === part ? printing(value).parts : each)));
  yield* WILDCARD.test(value) ? match(known) : [known];
  yield* restoring(status);
}

function expanding(words: Word[], late: LateNodes, peek: Peek, status = variable(SAVED.status)): Word[] {
  const around = (report: SimpleCommand) => withoutGlobbing(report, status);
  // just-bash would count twice in a pattern, and the subshell not at all. Either way the wrong files would be named.
  if (words.some((word) => counts(word) && unquotedParts(word).some(isGlob))) return [failing(COUNTING_PATTERN)];
  /** For each word that may be a pattern, the variables that decide it. With none, it is taken for one. */
  const suspects = new Map<Word, string[]>();
  for (const word of words.filter((each) => !needsOwnShell(each) || isMismatched(each))) {
    const variables = unquotedVariables(word);
    if (unquotedParts(word).some(mayGivePattern)) suspects.set(word, []);
    else if (variables.length > 0) suspects.set(word, variables);
  }
  if (suspects.size === 0) return words;
  const match = (word: Word) => late.words([globbingWithin(markedWord(word))], matches, [word], around);
  return lazily(words, function* () {
    for (const word of words) {
      const variables = suspects.get(word);
      const part = variables && loneSubstitution(word);
      if (part) yield* substituting(word, part, peek, match);
      else if (variables?.length ? WILDCARD.test((yield* peek.at(variables)) ?? "*") : variables) yield* match(word);
      else yield word;
    }
  });
}

type Assignment = SimpleCommand["assignments"][number];

export function expandGlobs(nodes: { type: unknown }[], late: LateNodes, peek: Peek): void {
  for (const node of nodes) {
    if (node.type === "SimpleCommand") {
      const step = node as SimpleCommand;
      const name = literal(step.name) ?? "";
      if (!DECLARATIONS.test(name)) step.args = expanding(step.args, late, peek);
    } else if (node.type === "For") {
      const loop = node as { type: "For"; words: Word[] | null };
      loop.words &&= expanding(loop.words, late, peek);
    } else if (node.type === "Assignment") {
      const assignment = node as Assignment;
      // `[key]=value` looks like a pattern.
      const isKeyed = assignment.array?.some(
        ({ parts: [first] }) => first?.type === "Glob" && first.pattern.startsWith("["),
      );
      if (!isKeyed) assignment.array &&= expanding(assignment.array, late, peek, exactWord("0"));
    }
  }
}
