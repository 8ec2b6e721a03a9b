import { getCommandNames } from "just-bash/browser";
import { lazily } from "./late-nodes.ts";
import { DECODE_PROGRAM } from "./read-text.ts";
import { sets } from "./strict-mode.ts";
import {
  command,
  copyOfVariable,
  functionNames,
  literal,
  type Statement,
  type Step,
  type Substitution,
  statementOf,
  subshell,
  untraced,
  variable,
} from "./tree.ts";

const STATUS = "__status";

/** `set +e`, which leaves `$?` as it was. */
const LENIENCE = statementOf(
  untraced({ ...command(""), name: null, assignments: [copyOfVariable(STATUS, "?")] }),
  untraced(command("set", "+e")),
  untraced(command(`/bin/${DECODE_PROGRAM}`, variable(STATUS))),
);

/**
 * In bash, `set -e` does not hold inside `$(…)`, nor outlive one. In just-bash it does both. A script may source the
 * file that sets it, so whether a substitution needs mending is decided when it runs.
 */
export class LenientSubstitutions {
  #isStrict = false;
  #isInherited = false;
  /** The names that stand for a program, and for no function that a script has defined. */
  readonly #programs = new Set<unknown>(getCommandNames());

  mend(nodes: { type: unknown; value?: unknown }[]): void {
    this.#isStrict ||= nodes.some((node) => sets(node, /^(-\w*e|errexit$)/));
    this.#isInherited ||= nodes.some(({ value }) => value === "inherit_errexit");
    for (const name of functionNames(nodes)) this.#programs.delete(name);
    if (nodes.some(({ value }) => value === "expand_aliases")) this.#programs.clear();
    for (const node of nodes) {
      if (node.type !== "CommandSubstitution") continue;
      const { body } = node as Substitution;
      const { statements } = body;
      body.statements = lazily(statements, () => {
        if (!this.#isStrict || this.#isUnaffected(statements)) return statements.values();
        return [statementOf(subshell(this.#isInherited ? statements : [LENIENCE, ...statements]))].values();
      });
    }
  }

  /** `set -e` can stop one pipeline of programs only where it ends anyway, and no program can change the option. */
  #isUnaffected(statements: Statement[]): boolean {
    const pipelines = statements.flatMap((statement) => statement.pipelines);
    const isProgram = (step: Step) => step.type === "SimpleCommand" && this.#programs.has(literal(step.name));
    return pipelines.length <= 1 && pipelines.every(({ negated, commands }) => !negated && commands.every(isProgram));
  }
}
