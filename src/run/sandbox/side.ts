/** All that counts in a sync, as text that is equal when two entries are: `d`, `l` and a target, or `f` or `x` and a hash. */
export type Signature = string;

export type Signatures = Map<string, Signature>;

export const isFile = (signature: Signature | undefined) => signature?.[0] === "f" || signature?.[0] === "x";

export interface Scan {
  signatures: Signatures;
  /** What is there but does not travel. */
  ignored: string[];
}

export type IsIgnored = (path: string, isDirectory: boolean) => boolean;

/** Makes `path` what `signature` says, or removes it. Removals come first, deepest first. */
export interface Change {
  path: string;
  signature: Signature | undefined;
  read(): Promise<ReadableStream<Uint8Array>>;
}

/** One end of a sync. */
export interface Side {
  scan(isIgnored: IsIgnored): Promise<Scan>;
  read(path: string): Promise<ReadableStream<Uint8Array>>;
  /** Changes are made against the last scan. Removing what has gone since, or a directory with entries, fails. */
  apply(changes: Change[]): Promise<void>;
}
