import { type ErrorCode, WorkspaceError } from "../../fs/errors.ts";

/** A failure that the shell reports in git's own words and with git's exit status. Any other is `fatal:` and 128. */
export class Refusal extends WorkspaceError {
  readonly text: string;
  readonly status: number;

  /** `code` and the details are what a caller of `createGit` sees. */
  constructor(
    text: string,
    status = 1,
    { code = "EINVAL" as ErrorCode, reason = text, hint = undefined as string | undefined } = {},
  ) {
    super(code, "", { reason, hint });
    this.text = text;
    this.status = status;
  }
}

/** For `catch`: a command that was refused halfway adds its own last line and status. */
export function endingWith(lastLine: string, status: number): (error: unknown) => never {
  return (error) => {
    throw error instanceof Refusal ? new Refusal(`${error.text}\n${lastLine}`, status) : error;
  };
}
