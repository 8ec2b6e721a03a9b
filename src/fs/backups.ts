import type { WorkspaceFs } from "./types.ts";

/** Where one request's bytes belong in a restore that takes several. */
export interface RestorePart {
  /** From the answer to the first part. The first part has none. */
  readonly id: string | undefined;
  /** How many bytes came before this part. */
  readonly offset: number;
  readonly isLast: boolean;
}

/**
 * A workspace's backups, for the HTTP routes, which so need not load that code. `caller` is the filesystem that the
 * routes were given for the request, and is refused unless it shows the whole of that workspace.
 */
export interface ServedBackups {
  backup(caller: WorkspaceFs): Promise<ReadableStream<Uint8Array> & { readonly size: number }>;
  /** Resolves once the part is taken in, with what the next must name; and after the last, once the workspace is whole. */
  restore(
    caller: WorkspaceFs,
    chunks: AsyncIterable<Uint8Array>,
    part: RestorePart,
  ): Promise<{ id: string; offset: number }>;
}
