import type { WorkspaceFs } from "../../fs/types.ts";

export type DocumentFormat = "word" | "excel" | "powerpoint" | "pdf" | "notebook";

/** A document that is parsed only as far as its text is read. */
export interface OpenedDocument {
  readonly format: DocumentFormat;
  /** The text, in chunks of whole lines. It can be read once. */
  readonly chunks: AsyncIterable<string>;
  /** What the text that was read so far leaves out or may get wrong, as sentences. */
  readonly warnings: readonly string[];
  /** How much of the limit on work the reading has used so far, from 0 to 1. */
  readonly workDone: number;
}

/** The module `durable-workspace/documents`. It is passed in, so that only those who want the parsers bundle them. */
export interface Documents {
  openDocument(fs: WorkspaceFs, path: string): Promise<OpenedDocument>;
}
