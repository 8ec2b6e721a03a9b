import { functionNames, literal, type Pipeline, statementOf, subshell } from "./tree.ts";

/**
 * Each part of a pipeline runs in a subshell. In just-bash a `cd` there moves the rest of the script, and `for`, `if`
 * and `case` do not get the piped input. A real subshell has neither fault.
 */
export function isolatePipelines(nodes: { type: unknown }[]): void {
  const keepsLast = nodes.some((node) => "value" in node && node.value === "lastpipe");
  const functions = functionNames(nodes);
  for (const pipeline of nodes.filter((node): node is Pipeline => node.type === "Pipeline")) {
    if (pipeline.commands.length === 1) continue;
    pipeline.commands = pipeline.commands.map((step, i, steps) => {
      const name = step.type === "SimpleCommand" ? literal(step.name) : undefined;
      const isProgram = step.type === "SimpleCommand" && name !== "cd" && !functions.has(name);
      if (isProgram || step.type === "Subshell" || (keepsLast && i === steps.length - 1)) return step;
      return subshell([statementOf(step)]);
    });
  }
}
