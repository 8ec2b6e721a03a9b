import type { Bash } from "just-bash/browser";
import { basename } from "../../../fs/paths.ts";
import { lazily } from "../syntax/late-nodes.ts";
import { literal, nodesOf, type Pipeline, type SimpleCommand, type Statement, type Step } from "../syntax/tree.ts";
import { FinishedOutput } from "./finished-output.ts";
import { Outlet } from "./outlet.ts";

function redirectsShell(node: { type: unknown }): boolean {
  const step = node as Step;
  if (step.type !== "SimpleCommand" || literal(step.name) !== "exec") return false;
  return step.redirections.some(({ fd, operator }) => operator.includes(">") && (fd ?? 1) <= 2);
}

/**
 * Shows the output of each pipeline when it ends. Just before a statement runs, it is swapped for a copy that reports to
 * an outlet. Only what leads to the caller is copied, so `$(…)` and the earlier commands of a pipeline never have one.
 */
export class Watcher {
  readonly #finished: FinishedOutput;
  /** The command whose words have been expanded, and which is about to start. */
  #starting: { name: string; outlet: Outlet } | undefined;
  /** After `exec > log`, a redirect such as `2>&1` or a program's own output may lead anywhere. */
  #mayBeRedirected = false;

  constructor(bash: Bash) {
    this.#finished = new FinishedOutput(bash);
    bash.registerTransformPlugin({
      name: "watcher",
      transform: ({ ast }) => {
        this.#mayBeRedirected ||= nodesOf(ast).some(redirectsShell);
        return { ast };
      },
    });
  }

  /** The outlet of the program that starts now, if its output leads to the caller. */
  claimProgram(name: string): Outlet | undefined {
    return this.#mayBeRedirected ? undefined : this.#claim(name);
  }

  #claim(name: string): Outlet | undefined {
    const starting = this.#starting;
    this.#starting = undefined;
    return starting?.name === name ? starting.outlet : undefined;
  }

  watch(statements: Statement[], outlet: Outlet): Statement[] {
    return lazily(statements, () => this.#each(statements, outlet));
  }

  *#each(statements: Statement[], outer: Outlet | undefined): Generator<Statement> {
    if (!outer) return yield* statements;
    for (const statement of statements) {
      const whole = new Outlet(outer);
      const outlets: Outlet[] = [];
      const pipelines = statement.pipelines.map((pipeline) => {
        const outlet = new Outlet(whole, pipeline.commands.at(-1)?.redirections);
        outlets.push(outlet);
        return this.#pipeline(pipeline, outlet);
      });
      let output: ReturnType<FinishedOutput["take"]>;
      try {
        yield { ...statement, pipelines };
        output = this.#finished.take("script");
      } finally {
        this.#starting = undefined;
        for (const outlet of outlets) outlet.abandon();
        if (output) whole.settle(output);
        else whole.abandon();
      }
    }
  }

  #pipeline(pipeline: Pipeline, outlet: Outlet): Pipeline {
    const ended = () => {
      this.#starting = undefined;
      const output = this.#finished.take("statement");
      if (output) outlet.settle(output);
    };
    return {
      ...pipeline,
      commands: pipeline.commands.map((step, i, all) => (i === all.length - 1 ? this.#step(step, outlet) : step)),
      // just-bash reads this right after it has added the pipeline's output to the statement's.
      get negated() {
        ended();
        return pipeline.negated;
      },
    };
  }

  #step(step: Step, outlet: Outlet): Step {
    if (this.#mayBeRedirected && step.redirections.length > 0) return step;
    const watch = (statements: Statement[]) => this.watch(statements, outlet);
    switch (step.type) {
      case "SimpleCommand":
        return this.#command(step, outlet);
      case "FunctionDef":
        return this.#definition(step);
      case "If": {
        const clauses = step.clauses.map(({ condition, body }) => ({ condition: watch(condition), body: watch(body) }));
        return { ...step, clauses, elseBody: step.elseBody && watch(step.elseBody) };
      }
      case "Case":
        return { ...step, items: step.items.map((item) => ({ ...item, body: watch(item.body) })) };
      case "While":
      case "Until":
        return { ...step, condition: watch(step.condition), body: watch(step.body) };
      default:
        return "body" in step ? { ...step, body: watch(step.body) } : step;
    }
  }

  #command(step: SimpleCommand, outlet: Outlet): Step {
    // Redirects are expanded last, so a command in one would be taken for this one.
    if (nodesOf(step.redirections).some(({ type }) => /Substitution|Arith/.test(`${type}`))) return step;
    const announce = (name: string) => {
      this.#starting = { name: basename(name), outlet };
    };
    const args = lazily(step.args, function* () {
      let name = literal(step.name);
      for (const word of step.args) {
        // A name that is worked out while the script runs comes as the first exact word.
        if (word.parts[0]?.type === "SingleQuoted") name ??= word.parts[0].value;
        yield word;
      }
      if (name) announce(name);
    });
    return { ...step, args };
  }

  /** Where a function's output leads depends on its caller. */
  #definition(step: Extract<Step, { type: "FunctionDef" }>): Step {
    const { name, body } = step;
    const isPlain = step.redirections.length === 0 && body.redirections.length === 0;
    if (!isPlain || (body.type !== "Group" && body.type !== "Subshell")) return step;
    return { ...step, body: { ...body, body: lazily(body.body, () => this.#each(body.body, this.#claim(name))) } };
  }
}
