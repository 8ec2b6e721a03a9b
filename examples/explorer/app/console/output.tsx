import { post } from "../state/connection.ts";
import { explain } from "../ui/format.ts";

export interface Outcome {
  stdout?: string;
  stderr?: string;
  result?: unknown;
  exitCode?: number;
  truncated?: boolean;
  timedOut?: boolean;
  cwd?: string;
}

/** The answer is lines of JSON. Each adds to the outcome, and `onOutput` is given all of it so far. */
export async function run(action: string, input: object, onOutput?: (soFar: Outcome) => void): Promise<Outcome> {
  let outcome: Outcome = {};
  function add({ stdout = "", stderr = "", ...rest }: Outcome): void {
    outcome = { ...outcome, ...rest, stdout: (outcome.stdout ?? "") + stdout, stderr: (outcome.stderr ?? "") + stderr };
  }
  try {
    const reader = (await post(action, input)).body?.pipeThrough(new TextDecoderStream()).getReader();
    let unfinished = "";
    for (let next = await reader?.read(); next?.value !== undefined; next = await reader?.read()) {
      const lines = (unfinished + next.value).split("\n");
      unfinished = lines.pop() ?? "";
      for (const line of lines) add(JSON.parse(line));
      onOutput?.(outcome);
    }
    if (unfinished) add(JSON.parse(unfinished));
  } catch (error) {
    add({ stderr: explain(error) });
  }
  return outcome;
}

export function Output({ stdout, stderr, result, exitCode, truncated, timedOut }: Outcome) {
  const remarks = [
    timedOut && "timed out",
    truncated && "output cut short",
    exitCode && `exit code ${exitCode}`,
  ].filter(Boolean);
  return (
    <>
      {stdout && <pre>{stdout}</pre>}
      {result !== undefined && <pre>{JSON.stringify(result, null, 2)}</pre>}
      {stderr && <pre className="deleted">{stderr}</pre>}
      {remarks.length > 0 && <pre className="remark">{remarks.join(", ")}</pre>}
    </>
  );
}
