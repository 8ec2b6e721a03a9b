import { command, literal, pipelineOf, type Statement, type Word, wordOf } from "./tree.ts";

/** The words between the parentheses of `name=(…)`, which the parser gives as one. */
function elementsOf({ parts }: Word): Word[] {
  const words = [wordOf()];
  for (const [i, part] of parts.entries()) {
    if (part.type !== "Literal") words.at(-1)?.parts.push(part);
    else {
      const text = part.value.slice(i === 0 ? part.value.indexOf("(") + 1 : 0, i === parts.length - 1 ? -1 : undefined);
      for (const [j, value] of text.split(/\s+/).entries()) {
        if (j > 0) words.push(wordOf());
        if (value !== "") words.at(-1)?.parts.push({ type: "Literal", value });
      }
    }
  }
  return words.filter((word) => word.parts.length > 0);
}

/** just-bash neither globs nor splits in `local a=(…)`, so that becomes `local a; a=(…)`. */
export function separateDeclaredArrays(nodes: { type: unknown }[]): void {
  for (const { pipelines, operators } of nodes.filter((node): node is Statement => node.type === "Statement")) {
    const [step, ...others] = pipelines.flatMap(({ commands }) => commands);
    if (step?.type !== "SimpleCommand" || others.length > 0 || !/^(local|declare)$/.test(literal(step.name) ?? ""))
      continue;
    const word = step.args.at(-1);
    const [first] = word?.parts ?? [];
    const [, name] = (first?.type === "Literal" && /^(\w+)=\((?!\s*\[)/.exec(first.value)) || [];
    const isPlain = step.args.slice(0, -1).every((option) => literal(option) === "-a");
    if (!word || !name || !isPlain || !word.parts.some(({ type }) => type === "Glob" || type === "CommandSubstitution"))
      continue;
    const assignment = { type: "Assignment", name, value: null, append: false, array: elementsOf(word) } as const;
    step.args = command("", "-a", name).args;
    pipelines.push(pipelineOf({ ...command(""), name: null, assignments: [assignment] }));
    operators.push("&&");
  }
}
