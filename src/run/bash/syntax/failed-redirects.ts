import { DECODE_PROGRAM } from "./read-text.ts";
import { asCondition, isTested, sets } from "./strict-mode.ts";
import { functionNames, group, literal, nodesOf, type Statement, type Step, statementOf } from "./tree.ts";

type Redirection = Step["redirections"][number];

function writesFile({ operator, target }: Redirection): boolean {
  return operator.includes(">") && !/^(\/dev\/(null|stdout|stderr)|\d+-?|-)$/.test(literal(target) ?? "");
}

function needsGroup(step: Step): boolean {
  if (step.type === "FunctionDef" || (step.type === "SimpleCommand" && literal(step.name) === "exec")) return false;
  return step.redirections.some(writesFile);
}

/** `{ step; }`, or `{ step && <nothing>; }` where its failure must not set off `set -e`. */
function grouped(step: Step, tested: boolean): Step {
  const nothing: Step = { type: "SimpleCommand", assignments: [], name: null, args: [], redirections: [] };
  return group([tested ? statementOf(step, nothing) : statementOf(step)]);
}

interface Circumstances {
  /** The names of the script's functions, if it has `set -e`. */
  functions: Set<unknown> | undefined;
  /** Whether a group would catch the error by which `set -u` ends the script. */
  hidesUnset: boolean;
}

function contain(statement: Statement, { functions, hidesUnset }: Circumstances): void {
  let hasExemption = false;
  for (const pipeline of statement.pipelines) {
    const tested = isTested(pipeline, statement);
    pipeline.commands = pipeline.commands.map((step, i, steps) => {
      const hasStatements =
        step.type === "SimpleCommand" ? functions?.has(literal(step.name)) : "body" in step || "clauses" in step;
      if (functions && tested && hasStatements && steps.length === 1 && step.type !== "FunctionDef") {
        hasExemption = true;
        return asCondition(needsGroup(step) ? grouped(step, true) : step, `/bin/${DECODE_PROGRAM}`);
      }
      // An exemption from `set -e` lasts until another statement starts, as one does in a group.
      if (!needsGroup(step) && !(hasExemption && i === steps.length - 1 && !tested)) return step;
      if (hidesUnset && nodesOf(step).some(({ type }) => type === "ParameterExpansion")) return step;
      hasExemption ||= tested;
      return grouped(step, tested);
    });
  }
}

/**
 * In just-bash a redirect that cannot be written throws, which ends the script and drops its output. A `{ }` group
 * turns such an error into a message and status 1, so each command that writes through a redirect is put in one.
 */
export function containFailures(nodes: { type: unknown }[], stopsAtUnset: boolean): void {
  const functions = nodes.some((node) => sets(node, /^(-\w*e|errexit$)/)) ? functionNames(nodes) : undefined;
  const hidesUnset = !stopsAtUnset && nodes.some((node) => sets(node, /^(-\w*u|nounset$)/));
  for (const node of nodes) if (node.type === "Statement") contain(node as Statement, { functions, hidesUnset });
}
