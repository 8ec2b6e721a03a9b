import type { Bash } from "just-bash/browser";

// The nodes of just-bash's syntax tree, whose types it does not export, and ways to build them.

export type Script = ReturnType<Bash["transform"]>["ast"];
export type Statement = Script["statements"][number];
export type Pipeline = Statement["pipelines"][number];
export type Step = Pipeline["commands"][number];
export type SimpleCommand = Extract<Step, { type: "SimpleCommand" }>;
export type Word = SimpleCommand["args"][number];
export type WordPart = Word["parts"][number];
export type Substitution = Extract<WordPart, { type: "CommandSubstitution" }>;
type Target = Step["redirections"][number]["target"];

/** Every node of a syntax tree, children first. */
export function nodesOf(node: unknown, found: { type: unknown }[] = []): { type: unknown }[] {
  if (typeof node !== "object" || node === null) return found;
  for (const child of Object.values(node)) nodesOf(child, found);
  if ("type" in node) found.push(node);
  return found;
}

export function functionNames(nodes: { type: unknown }[]): Set<unknown> {
  return new Set(nodes.flatMap((node) => (node.type === "FunctionDef" && "name" in node ? node.name : [])));
}

/** The text of a word that has no quotes or expansions. */
export function literal(word: Target | null): string | undefined {
  const [part, ...rest] = word?.type === "Word" ? word.parts : [];
  return part?.type === "Literal" && rest.length === 0 ? part.value : undefined;
}

export function wordOf(...parts: WordPart[]): Word {
  return { type: "Word", parts };
}

/** A word that stands for exactly `text`. */
export function exactWord(text: string): Word {
  return wordOf({ type: "SingleQuoted", value: text });
}

/** `"$name"`. */
export function variable(name: string): Word {
  return wordOf({ type: "DoubleQuoted", parts: [{ type: "ParameterExpansion", parameter: name, operation: null }] });
}

export function command(name: string, ...args: (string | Word)[]): SimpleCommand {
  return {
    type: "SimpleCommand",
    assignments: [],
    name: wordOf({ type: "Literal", value: name }),
    args: args.map((arg) => (typeof arg === "string" ? exactWord(arg) : arg)),
    redirections: [],
  };
}

/** The command with `2>/dev/null`, which also keeps it out of the trace of `set -x`. */
export function untraced(step: SimpleCommand): SimpleCommand {
  const target = wordOf({ type: "Literal", value: "/dev/null" });
  return { ...step, redirections: [{ type: "Redirection", fd: 2, operator: ">", target }] };
}

export function pipelineOf(step: Step): Pipeline {
  return { type: "Pipeline", commands: [step], negated: false };
}

/** `a && b && …`. */
export function statementOf(...steps: Step[]): Statement {
  const operators = steps.slice(1).map(() => "&&" as const);
  return { type: "Statement", pipelines: steps.map(pipelineOf), operators, background: false };
}

export function group(body: Statement[]): Extract<Step, { type: "Group" }> {
  return { type: "Group", redirections: [], body };
}

export function subshell(body: Statement[]): Step {
  return { type: "Subshell", redirections: [], body };
}

/** `$(…)`. */
export function substitution(statements: Statement[]): Word {
  return wordOf({ type: "CommandSubstitution", legacy: false, body: { type: "Script", statements } });
}

/** `name="$from"`. */
export function copyOfVariable(name: string, from: string): SimpleCommand["assignments"][number] {
  return { type: "Assignment", name, value: variable(from), append: false, array: null };
}
