import { escapeText } from "../bytes/escapes.ts";
import type { Call } from "../call.ts";
import { below } from "../posix-paths.ts";
import { type LateNodes, lazily } from "./late-nodes.ts";
import {
  command,
  exactWord,
  functionNames,
  group,
  literal,
  nodesOf,
  type Pipeline,
  type Script,
  type SimpleCommand,
  type Statement,
  type Step,
  statementOf,
  variable,
  type Word,
  wordOf,
} from "./tree.ts";

// just-bash shows a plugin the script that it was given, but not the text of `eval`, a file for `source`, or a script
// that is run by its name. These are parsed here instead, so that they are mended too.

export type Parse = (script: string) => Script;

/** The hidden name of `bash FILE`, which works even if `bash` is not allowed. */
export const SCRIPT_PROGRAM = "__script";
/** just-bash knows these by their spelling. */
const SPECIAL = /^(local|declare|typeset|export|readonly|exec|eval|source|\.|read|mapfile|readarray)$/;

const exactWords = (values: string[]) => values.map((value) => exactWord(escapeText(value)));

function parsed(parse: Parse, text: string): Statement[] | undefined {
  try {
    return parse(escapeText(text)).statements;
  } catch {
    // just-bash will report the syntax error in its own way.
    return undefined;
  }
}

async function sourced(parse: Parse, [file = "", ...args]: string[], call: Call): Promise<Statement[] | undefined> {
  const text = file === "-" ? undefined : await call.readText(file).catch(() => undefined);
  const body = text === undefined ? undefined : parsed(parse, text);
  if (!body || (args.length === 0 && !/\breturn\b|BASH_SOURCE/.test(text ?? ""))) return body;
  // Only a function has arguments, a `return` and a file name of its own. What the file declares must outlive it.
  const inFunctions = new Set(nodesOf(body).flatMap((node) => (node.type === "FunctionDef" ? nodesOf(node) : [])));
  for (const node of nodesOf(body)) {
    const step = node as SimpleCommand;
    const declares = node.type === "SimpleCommand" && /^(declare|typeset)$/.test(literal(step.name) ?? "");
    if (declares && !inFunctions.has(node)) step.args.unshift(exactWord("-g"));
  }
  const name = "__source";
  return [
    statementOf({ type: "FunctionDef", name, body: group(body), redirections: [], sourceFile: file }),
    statementOf(command(name, ...(args.length > 0 ? exactWords(args) : [variable("@")]))),
  ];
}

/** A group that holds what `eval` or `source` would run. */
function inlined(step: SimpleCommand, name: string, late: LateNodes, parse: Parse): Step {
  const asParsed = [statementOf({ ...step, redirections: [] })];
  const decide = async (values: string[], call: Call) => {
    const body = name === "eval" ? parsed(parse, values.join(" ")) : await sourced(parse, values, call);
    return body?.length && values[0] !== "--" ? body : [statementOf(command(name, ...exactWords(values)))];
  };
  const body = lazily(asParsed, () => late.statements(step.args, decide, asParsed));
  return { ...group(body), redirections: step.redirections };
}

/** The script that a command's name leads to, if it is one. */
async function scriptCalled(name: string, call: Call): Promise<string | undefined> {
  const searched = (call.context.env.get("PATH") ?? "").split(":").filter(Boolean);
  for (const path of name.includes("/") ? [name] : searched.map((dir) => below(dir, name))) {
    const info = await call.find(path);
    if (info && call.files.run.system.has(info.path)) return undefined;
    if (info?.type === "file" && info.mode & 0o111) return path;
  }
  return undefined;
}

/** The name becomes a word that expands to nothing, so that the first argument is what runs. */
function resolveLate(step: SimpleCommand, name: Word, late: LateNodes): void {
  const { args } = step;
  const decide = async ([first, ...rest]: string[], call: Call) => {
    if (first === undefined) return [];
    const script = first === "" ? first : await scriptCalled(first, call);
    return exactWords(script === undefined ? [first, ...rest] : [`/bin/${SCRIPT_PROGRAM}`, script, ...rest]);
  };
  const operation = { type: "UseAlternative", word: wordOf(), checkEmpty: true } as const;
  step.name = wordOf({ type: "ParameterExpansion", parameter: "__nothing", operation });
  step.args = lazily([name, ...args.values()], function* () {
    yield* late.words([name], decide, [name]);
    yield* args;
  });
}

export function parseNestedScripts(
  nodes: { type: unknown }[],
  late: LateNodes,
  parse: Parse,
  hasOwnPath: boolean,
): void {
  const functions = functionNames(nodes);
  for (const pipeline of nodes.filter((node): node is Pipeline => node.type === "Pipeline")) {
    pipeline.commands = pipeline.commands.map((step) => {
      if (step.type !== "SimpleCommand" || !step.name) return step;
      const name = literal(step.name);
      if (name !== undefined && /^(eval|source|\.)$/.test(name) && step.assignments.length === 0)
        return inlined(step, name, late, parse);
      const isOnPath = hasOwnPath && !SPECIAL.test(name ?? "") && !functions.has(name);
      if (name === undefined || name.includes("/") || isOnPath) resolveLate(step, step.name, late);
      return step;
    });
  }
}
