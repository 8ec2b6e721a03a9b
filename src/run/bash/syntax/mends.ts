import type { Program } from "../call.ts";
import { bash } from "../programs/bash.ts";
import { separateDeclaredArrays } from "./declared-arrays.ts";
import { mendExpansions, nameOwnSource } from "./expansions.ts";
import { containFailures } from "./failed-redirects.ts";
import { expandGlobs } from "./globs.ts";
import { LATE_PROGRAM, LateNodes } from "./late-nodes.ts";
import { LenientSubstitutions } from "./lenient-substitutions.ts";
import { type Parse, parseNestedScripts, SCRIPT_PROGRAM } from "./nested-scripts.ts";
import { Peek } from "./peek.ts";
import { isolatePipelines } from "./pipeline-subshells.ts";
import { DECODE_PROGRAM, decodeReads, decodeVariables } from "./read-text.ts";
import { stopAtUnset } from "./strict-mode.ts";
import { nodesOf, type Script, type Statement, statementOf, subshell } from "./tree.ts";

function setsPath(node: { type: unknown; name?: unknown; value?: unknown }): boolean {
  return node.type === "Assignment" ? node.name === "PATH" : node.type === "Literal" && /^PATH=/.test(`${node.value}`);
}

/** The plugin that rewrites a script around the interpreter's faults. Each has one file, and one line in `transform`. */
export class Mends {
  readonly name = "mends";
  /** just-bash lets one script's `export`, `readonly` and `shopt` reach another, unless it is in a subshell. */
  isolatesNext = false;
  /** Applied to the next script's statements, once they are mended. */
  watchNext: ((statements: Statement[]) => Statement[]) | undefined;
  readonly peek = new Peek();
  readonly #late = new LateNodes();
  readonly #substitutions = new LenientSubstitutions();
  readonly #parse: Parse;
  #hasOwnPath: boolean;

  /** The commands that a rewritten script calls. */
  readonly programs: [string, Program][] = [
    [LATE_PROGRAM, this.#late.program],
    [DECODE_PROGRAM, decodeVariables],
    [SCRIPT_PROGRAM, bash],
  ];

  /** `parse` must apply this plugin. */
  constructor(parse: Parse, hasOwnPath: boolean) {
    this.#parse = parse;
    this.#hasOwnPath = hasOwnPath;
  }

  transform({ ast }: { ast: Script }): { ast: Script } {
    const isIsolated = this.isolatesNext;
    const watch = this.watchNext;
    this.isolatesNext = false;
    this.watchNext = undefined;
    this.#hasOwnPath ||= nodesOf(ast).some(setsPath);
    if (isIsolated) nameOwnSource(ast);
    const stopsAtUnset = stopAtUnset(ast);
    mendExpansions(nodesOf(ast), this.#parse);
    separateDeclaredArrays(nodesOf(ast));
    isolatePipelines(nodesOf(ast));
    expandGlobs(nodesOf(ast), this.#late, this.peek);
    parseNestedScripts(nodesOf(ast), this.#late, this.#parse, this.#hasOwnPath);
    decodeReads(nodesOf(ast));
    containFailures(nodesOf(ast), stopsAtUnset);
    this.#substitutions.mend(nodesOf(ast));
    if (isIsolated) ast.statements = [statementOf(subshell(ast.statements))];
    if (watch) ast.statements = watch(ast.statements);
    return { ast };
  }
}
