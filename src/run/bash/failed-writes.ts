import type { Bash, Command } from "just-bash/browser";
import type { WorkspaceError } from "../../fs/errors.ts";

type Plugin = Parameters<Bash["registerTransformPlugin"]>[0];
type Pipeline = ReturnType<Bash["transform"]>["ast"]["statements"][number]["pipelines"][number];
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

/** `{ step && <nothing>; }`. The `&&` leaves it to the surrounding statement whether `set -e` ends the script. */
function grouped(step: Step, pipeline: Pipeline): Step {
  const nothing: Step = { type: "SimpleCommand", assignments: [], name: null, args: [], redirections: [] };
  const alone = (command: Step): Pipeline => ({ type: pipeline.type, commands: [command], negated: false });
  const pipelines = [alone(step), alone(nothing)];
  return {
    type: "Group",
    redirections: [],
    body: [{ type: "Statement", pipelines, operators: ["&&"], background: false }],
  };
}

function visit(node: unknown): void {
  if (typeof node !== "object" || node === null) return;
  for (const child of Object.values(node)) visit(child);
  if (!("type" in node) || node.type !== "Pipeline") return;
  const pipeline = node as Pipeline;
  const last = pipeline.commands.length - 1;
  pipeline.commands = pipeline.commands.map((step, i) =>
    needsGroup(step, i === last) ? grouped(step, pipeline) : step,
  );
}

/**
 * In just-bash a redirect that cannot be written throws, which ends the script and drops its output. A `{ }` group
 * turns such an error into a message and status 1, so each command that writes through a redirect is put in one.
 */
export const containFailedRedirects: Plugin = {
  name: "contain-failed-redirects",
  transform({ ast }) {
    visit(ast);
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
