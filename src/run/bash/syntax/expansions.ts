import type { Parse } from "./nested-scripts.ts";
import { nodesOf, type SimpleCommand, variable, type Word, type WordPart } from "./tree.ts";

/** `${counts[$word]:-0}`, which just-bash's arithmetic always takes as unset. */
const ELEMENT_WITH_OPERATOR = /\$\{\w+\[[^\]]*\][^}]/;
const ASSIGNS = /\+\+|--|(?<![<>=!])=(?!=)|"/;

function mended(part: WordPart, index: number, parse: Parse): WordPart {
  if (part.type === "BraceExpansion" && index > 0) {
    // In `file{,~}` the tilde does not start a word, so it is not the home directory.
    for (const { parts } of part.items.flatMap((item) => (item.type === "Word" ? item.word : [])))
      if (parts[0]?.type === "TildeExpansion") parts[0] = { type: "Literal", value: `~${parts[0].user ?? ""}` };
  }
  const text = part.type === "ArithmeticExpansion" ? (part.expression.originalText ?? "") : "";
  if (!ELEMENT_WITH_OPERATOR.test(text) || ASSIGNS.test(text)) return part;
  return { type: "CommandSubstitution", legacy: false, body: parse(`__sum="${text}"; echo $((__sum))`) };
}

function parametersIn(nodes: unknown) {
  return nodesOf(nodes).filter((node): node is Extract<WordPart, { parameter: string }> => "parameter" in node);
}

/** In `dir=a rm -r $dir`, the argument has the old value. just-bash assigns first, so the old value is kept aside. */
function keepOldValues({ assignments, args }: SimpleCommand): void {
  for (const { name } of assignments.slice()) {
    const uses = parametersIn(args).filter(({ parameter }) => parameter === name);
    if (uses.length === 0) continue;
    for (const use of uses) use.parameter = `__old_${name}`;
    assignments.unshift({
      type: "Assignment",
      name: `__old_${name}`,
      value: variable(name),
      append: false,
      array: null,
    });
  }
}

/** The expansions that just-bash gets wrong. */
export function mendExpansions(nodes: { type: unknown; words?: unknown }[], parse: Parse): void {
  for (const node of nodes) {
    // `for name; do` would split the arguments at spaces.
    if (node.type === "For") node.words ??= [variable("@")];
    if (node.type === "SimpleCommand") keepOldValues(node as SimpleCommand);
    if (!("parts" in node)) continue;
    const word = node as Word;
    word.parts = word.parts.map((part, index) => mended(part, index, parse));
  }
}

/** A script that `bash` runs is its own source, which just-bash does not know. */
export function nameOwnSource(script: unknown): void {
  for (const use of parametersIn(script)) if (/^BASH_SOURCE(\[0\])?$/.test(use.parameter)) use.parameter = "0";
}
