import { lazily } from "./late-nodes.ts";
import { DECODE_PROGRAM } from "./read-text.ts";
import { sets } from "./strict-mode.ts";
import { command, copyOfVariable, statementOf, subshell, untraced, variable, type WordPart } from "./tree.ts";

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

  mend(nodes: { type: unknown; value?: unknown }[]): void {
    this.#isStrict ||= nodes.some((node) => sets(node, /^(-\w*e|errexit$)/));
    this.#isInherited ||= nodes.some(({ value }) => value === "inherit_errexit");
    for (const node of nodes) {
      if (node.type !== "CommandSubstitution") continue;
      const { body } = node as Extract<WordPart, { type: "CommandSubstitution" }>;
      const { statements } = body;
      body.statements = lazily(statements, () => {
        if (!this.#isStrict || statements.length === 0) return statements.values();
        return [statementOf(subshell(this.#isInherited ? statements : [LENIENCE, ...statements]))].values();
      });
    }
  }
}
