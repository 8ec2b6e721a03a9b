import { WorkspaceError } from "../../../fs/errors.ts";
import { escapeText } from "../bytes/escapes.ts";
import type { Call } from "../call.ts";
import { expandGlob } from "./expand-glob.ts";
import { type LateNodes, lazily } from "./late-nodes.ts";
import {
  command,
  exactWord,
  literal,
  type SimpleCommand,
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
/** A variable may hold a pattern too. Looking costs steps, so it is done only where a wrong match destroys something. */
const DESTRUCTIVE = /^(rm|mv|cp)$/;
const DECLARATIONS = /^(local|declare|typeset|export|readonly)$/;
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

function mayBePattern(word: Word, withVariables: boolean): boolean {
  return word.parts.some((part) => {
    if (part.type === "BraceExpansion")
      return part.items.some((item) => item.type === "Word" && mayBePattern(item.word, withVariables));
    return part.type === "Glob" || (withVariables && part.type === "ParameterExpansion");
  });
}

/** Runs the report where nothing is globbed, having first noted the status and options that this changes. */
function withoutGlobbing(report: SimpleCommand, status: Word) {
  const assignment = (name: string, from: string) =>
    ({ type: "Assignment", name, value: variable(from), append: false, array: null }) as const;
  const assignments = [assignment(SAVED.status, "?"), assignment(SAVED.options, "SHELLOPTS")];
  const steps = [
    untraced({ ...command(""), name: null, assignments }),
    untraced(command("set", "-f")),
    { ...report, args: report.args.with(1, status) },
  ];
  return [statementOf(subshell([statementOf(...steps)]))];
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

function expanding(words: Word[], late: LateNodes, withVariables: boolean, status = variable(SAVED.status)): Word[] {
  const around = (report: SimpleCommand) => withoutGlobbing(report, status);
  if (!words.some((word) => mayBePattern(word, withVariables))) return words;
  return lazily(words, function* () {
    for (const word of words) {
      if (mayBePattern(word, withVariables)) yield* late.words([markedWord(word)], matches, [word], around);
      else yield word;
    }
  });
}

type Assignment = SimpleCommand["assignments"][number];

export function expandGlobs(nodes: { type: unknown }[], late: LateNodes): void {
  for (const node of nodes) {
    if (node.type === "SimpleCommand") {
      const step = node as SimpleCommand;
      const name = literal(step.name) ?? "";
      if (!DECLARATIONS.test(name)) step.args = expanding(step.args, late, DESTRUCTIVE.test(name));
    } else if (node.type === "For") {
      const loop = node as { type: "For"; words: Word[] | null };
      loop.words &&= expanding(loop.words, late, true);
    } else if (node.type === "Assignment") {
      const assignment = node as Assignment;
      // `[key]=value` looks like a pattern.
      const isKeyed = assignment.array?.some(
        ({ parts: [first] }) => first?.type === "Glob" && first.pattern.startsWith("["),
      );
      if (!isKeyed) assignment.array &&= expanding(assignment.array, late, false, exactWord("0"));
    }
  }
}
