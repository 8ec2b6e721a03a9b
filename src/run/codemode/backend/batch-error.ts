import { UndoFailure } from "../../../compose/foreign/errors.ts";
import { messageOf, WorkspaceError } from "../../../fs/errors.ts";

type Operation = "replaceInFiles" | "applyEdits";

/** An edit of several files failed. Its `cause` is the `WorkspaceError`. */
export class StateBatchOperationError extends Error {
  override name = "StateBatchOperationError";
  readonly operation: Operation;
  /** Whether every file is as it was before the call. */
  readonly rolledBack: boolean;
  readonly rollbackError?: string;

  constructor(options: { operation: Operation; message: string; rolledBack: boolean; rollbackError?: string }) {
    super(options.message);
    this.operation = options.operation;
    this.rolledBack = options.rolledBack;
    this.rollbackError = options.rollbackError;
  }
}

export function batchError(operation: Operation, cause: unknown, isAtomic: boolean): StateBatchOperationError {
  const rollbackError = cause instanceof Error && cause.cause instanceof UndoFailure ? cause.cause.message : undefined;
  const message = cause instanceof WorkspaceError && cause.hint ? `${cause.message}. ${cause.hint}` : messageOf(cause);
  const rolledBack = isAtomic && rollbackError === undefined;
  return Object.assign(new StateBatchOperationError({ operation, message, rolledBack, rollbackError }), { cause });
}
