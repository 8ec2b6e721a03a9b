import { WorkspaceError } from "../../fs/errors.ts";

export interface TransferProgress {
  /** Entries that are done with, those that failed or were skipped included. */
  entries: number;
  bytes: number;
  /** The totals grow along the way if the entries are not an array, or if a stream's size is not given. */
  totalEntries: number;
  totalBytes: number;
}

export interface TransferOptions {
  /** Stops the transfer, which then rejects with the signal's reason. */
  signal?: AbortSignal;
  onProgress?: (progress: TransferProgress) => void;
  /** Told of each entry that fails. Without it, the transfer finishes the others and then rejects with the first error. */
  onError?: (error: WorkspaceError) => void;
}

/** Keeps a transfer's counts and failures, and tells the caller of them. */
export class Tally {
  readonly #progress: TransferProgress = { entries: 0, bytes: 0, totalEntries: 0, totalBytes: 0 };
  readonly #failures: WorkspaceError[] = [];

  constructor(private readonly options: TransferOptions) {}

  expect(entries: number, bytes: number): void {
    this.#progress.totalEntries += entries;
    this.#progress.totalBytes += bytes;
  }

  advance(entries: number, bytes: number): void {
    const progress = this.#progress;
    progress.entries += entries;
    progress.bytes += bytes;
    progress.totalBytes = Math.max(progress.totalBytes, progress.bytes);
    this.options.onProgress?.({ ...progress });
  }

  fail(error: WorkspaceError): void {
    if (this.options.onError) this.options.onError(error);
    else this.#failures.push(error);
  }

  /** Throws if there was a failure that nobody was told of. */
  finish(): void {
    const [first, ...others] = this.#failures;
    if (!first) return;
    if (others.length === 0) throw first;
    const hint = `${others.length} more failed. Pass onError to hear of each.`;
    throw new WorkspaceError(first.code, first.path, { reason: first.reason, hint });
  }
}
