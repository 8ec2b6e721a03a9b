import type { Bash, Command } from "just-bash/browser";
import type { WorkspaceError } from "../../../fs/errors.ts";

type Plugin = Parameters<Bash["registerTransformPlugin"]>[0];
type Statement = ReturnType<Bash["transform"]>["ast"]["statements"][number];
type Pipeline = Statement["pipelines"][number];
type Step = Pipeline["commands"][number];
type Redirection = Step["redirections"][number];
type Word = Extract<Redirection["target"], { type: "Word" }>;

function literal(word: Word | Redirection["target"] | null): string | undefined {
  const [part, ...rest] = word?.type === "Word" ? word.parts : [];
  return part?.type === "Literal" && rest.length === 0 ? part.value : undefined;
}

function writesFile({ operator, target }: Redirection): boolean {
  return operator.includes(">") && !/^(\/dev\/(null|stdout|stderr)|\d+-?|-)$/.test(literal(target) ?? "");
}

function needsGroup(step: Step, isLast: boolean): boolean {
  if (step.type === "FunctionDef") return false;
  const name = step.type === "SimpleCommand" ? literal(step.name) : undefined;
  if (name === "exec") return false;
  // A group passes its output on as text, so one that feeds a pipe would damage bytes.
  if (!isLast) return step.redirections.some((each) => writesFile(each) && (each.fd ?? 1) === 1);
  return step.redirections.some(writesFile) || name === "eval" || name === "source" || name === ".";
}

/** `{ step; }`, or `{ step && <nothing>; }` where its failure must not set off `set -e`. */
function grouped(step: Step, isTested: boolean): Step {
  const nothing: Step = { type: "SimpleCommand", assignments: [], name: null, args: [], redirections: [] };
  const pipelines = (isTested ? [step, nothing] : [step]).map(
    (command): Pipeline => ({ type: "Pipeline", commands: [command], negated: false }),
  );
  const statement: Statement = { type: "Statement", pipelines, operators: isTested ? ["&&"] : [], background: false };
  return { type: "Group", redirections: [], body: [statement] };
}

/** Every node of a syntax tree, children first. */
function nodesOf(node: unknown, found: { type: unknown }[] = []): { type: unknown }[] {
  if (typeof node !== "object" || node === null) return found;
  for (const child of Object.values(node)) nodesOf(child, found);
  if ("type" in node) found.push(node);
  return found;
}

function setsNounset(step: Step): boolean {
  if (step.type !== "SimpleCommand" || literal(step.name) !== "set") return false;
  return step.args.some((word) => /^(-\w*u|nounset$)/.test(literal(word) ?? ""));
}

function contain({ pipelines }: Statement, isNounset: boolean): void {
  let hasExemption = false;
  for (const pipeline of pipelines) {
    const isTested = pipeline.negated || pipeline !== pipelines.at(-1);
    pipeline.commands = pipeline.commands.map((step, i, steps) => {
      const isLast = i === steps.length - 1;
      // An exemption from `set -e` lasts until another statement starts, as one does in a group.
      if (!needsGroup(step, isLast) && !(hasExemption && isLast && !isTested)) return step;
      // A group would also catch the error by which `set -u` ends the script.
      if (isNounset && nodesOf(step).some(({ type }) => type === "ParameterExpansion")) return step;
      hasExemption ||= isTested;
      return grouped(step, isTested);
    });
  }
}

/**
 * In just-bash a redirect that cannot be written throws, which ends the script and drops its output. A `{ }` group
 * turns such an error into a message and status 1, so each command that writes through a redirect is put in one.
 */
export const containFailedRedirects: Plugin = {
  name: "contain-failed-redirects",
  transform({ ast }) {
    const nodes = nodesOf(ast);
    const isNounset = nodes.some((node) => setsNounset(node as Step));
    for (const node of nodes) if (node.type === "Statement") contain(node as Statement, isNounset);
    return { ast };
  },
};

/** These report any failure as "No such file or directory", or not at all (`rm -f`). */
export const VAGUE_COMMANDS = (
  "awk base64 cat chmod cp cut diff grep gunzip gzip head jq ln md5sum mkdir mv od rg rm rmdir sed sha1sum sha256sum " +
  "sort split tail tee touch tr uniq wc zcat"
).split(" ");

/** The bundled command `name`, made to fail with the real cause when the filesystem adds one to `refusals`. */
export function namingRefusals(name: string, refusals: WorkspaceError[]): Command {
  return {
    name,
    async execute(args, { origCommand }) {
      if (!origCommand) return { stdout: "", stderr: `bash: ${name}: command not found\n`, exitCode: 127 };
      refusals.length = 0;
      const result = await origCommand(args);
      const untold = refusals.splice(0).filter(({ code }) => !result.stderr.includes(code));
      if (untold.length === 0) return result;
      const isMisreported = (line: string) =>
        /no such file/i.test(line) && untold.some(({ path }) => line.includes(path.slice(path.lastIndexOf("/") + 1)));
      const kept = result.stderr.split(/(?<=\n)/).filter((line) => !isMisreported(line));
      const stderr = [...kept, ...new Set(untold.map(({ message }) => `${name}: ${message}\n`))].join("");
      return { ...result, stderr, exitCode: result.exitCode || 1 };
    },
  };
}
