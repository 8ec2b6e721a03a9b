import {
  command,
  exactWord,
  literal,
  nodesOf,
  type Pipeline,
  type Script,
  type Statement,
  type Step,
  statementOf,
  untraced,
  variable,
  type WordPart,
} from "./tree.ts";

// `set -u` and `set -e` are what keep a script from going on with the wrong files.

type Expansion = Extract<WordPart, { type: "ParameterExpansion" }>;

/** Variables that are worked out when they are read, which `${name?}` takes as unset. */
const DYNAMIC = /^(RANDOM|LINENO|SECONDS|FUNCNAME|PIPESTATUS|BASH\w*|E?UID|PPID|_)$/;

/** Whether a node is a `set` with an argument like this. */
export function sets(node: { type: unknown } | undefined, option: RegExp): boolean {
  const step = node as Step | undefined;
  if (step?.type !== "SimpleCommand" || literal(step.name) !== "set") return false;
  return step.args.some((word) => option.test(literal(word) ?? ""));
}

/**
 * Inside a function, a loop or a group, just-bash lets the script go on after an unset variable. `${name?}` does end it,
 * so each `$name` becomes that once a script has said `set -u` for good. Says whether it has.
 */
export function stopAtUnset({ statements }: Script): boolean {
  const start = statements.findIndex(({ pipelines }) => sets(pipelines[0]?.commands[0], /^(-\w*u|nounset$)/));
  const isStrict = start >= 0 && !nodesOf(statements).some((node) => sets(node, /^\+\w*[uo]/));
  const governed = new Set(isStrict ? nodesOf(statements.slice(start)) : []);
  for (const node of nodesOf(statements).filter((each): each is Expansion => each.type === "ParameterExpansion")) {
    const { parameter, operation } = node;
    if (operation?.type === "ErrorIfUnset" && !operation.word?.parts.some((part) => !("value" in part) || part.value))
      operation.word = exactWord(`${parameter}: parameter null or not set`);
    else if (!operation && governed.has(node) && /^(?!0)\w+$/.test(parameter) && !DYNAMIC.test(parameter))
      node.operation = { type: "ErrorIfUnset", word: exactWord(`${parameter}: unbound variable`), checkEmpty: false };
  }
  return isStrict;
}

/**
 * `set -e` does not hold inside a function or block whose status is tested by `&&`, `||` or `!`. just-bash knows that
 * only of an `if`, so this makes one. `exit` is a program that ends with the status that it is given.
 */
export function asCondition(step: Step, exit: string): Step {
  const passOn = statementOf(untraced(command(exit, variable("?"))), untraced(command(":")));
  const clause = { condition: [statementOf(step)], body: [statementOf(untraced(command(":")))] };
  return { type: "If", clauses: [clause], elseBody: [passOn], redirections: [] };
}

export function isTested(pipeline: Pipeline, { pipelines }: Statement): boolean {
  return pipeline.negated || pipeline !== pipelines.at(-1);
}
