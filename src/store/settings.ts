import type { Bucket } from "./content/bucket.ts";

export type Scanner = (content: ReadableStream<Uint8Array>, file: { path: string }) => Promise<void> | void;

/** What all instances on one storage and namespace have in common. */
export interface Settings {
  readonly namespace: string;
  readonly r2: Bucket | undefined;
  readonly r2Prefix: string | undefined;
  readonly inlineThreshold: number;
  name(): string | undefined;
  now(): number;
  scanner: Scanner | undefined;
  retainDeletedMs: number;
  maxFileBytes: number;
  maxTotalBytes: number;
  maxEntries: number;
  /** These three are `undefined` unless the user set them. */
  maxMetadataBytes: number | undefined;
  maxJournalBytes: number | undefined;
  maxDatabaseBytes: number | undefined;
  maxLockMs: number;
  journalCommits: number;
  history: {
    /** Whether the file at a path has its versions kept; absent when none has. */
    versions?: (path: string) => boolean;
    trash: boolean;
    maxVersions: number;
    maxAgeMs: number;
    maxBytes: number;
  };
}
