import { WorkspaceError } from "./errors.ts";

export const KiB = 1024;
export const MiB = 1024 * KiB;
const GiB = 1024 * MiB;

/** Every limit that a caller can meet. `docs/limits.md` lists the same ones. */
export const LIMITS = {
  pathLength: 4096,
  symlinkDepth: 40,
  fileBytes: 5 * GiB,
  inMemoryBytes: 32 * MiB,
  metadataLength: 16 * KiB,
  mimeTypeLength: 255,
  messageLength: 4096,
  nameLength: 1024,
  stateValueLength: 500_000,
  lockMs: 24 * 60 * 60_000,
  versions: 100,
  forks: 100,
  forkChanges: 50_000,
  batchOps: 250_000,
  batchBytes: 52 * MiB,
  diffLines: 10_000,
  diffEdits: 2000,
  mergeBytes: 8 * MiB,
  mergeLines: 200_000,
  braceExpansions: 1000,
  searchMatches: 1000,
  searchContext: 100,
  searchSkipped: 1000,
  searchLineLength: 400,
  queryLength: 4096,
  literalLength: 30_000,
  replacements: 1_000_000,
  inexactMatches: 10_000,
  jsonDepth: 1000,
  execMs: 30_000,
  execMsAtMost: 300_000,
  /** Cloudflare's limits on Worker Loader isolates that run at once. */
  scriptsPerObject: 10,
  scriptsPerRequest: 4,
  outputBytes: 50_000,
  outputBytesAtMost: 5_000_000,
  shellBytes: 8 * MiB,
  /** just-bash's parser takes no more. */
  shellScriptBytes: 1_000_000,
  shellSteps: 100_000,
  shellElements: 250_000,
  shellRedirects: 10,
  archiveEntries: 100_000,
  archiveBytes: GiB,
  restoreIdleMs: 60_000,
  gitPackBytes: 36 * MiB,
  gitRedirects: 5,
  uploadBytes: 100 * MiB,
  entriesPerPage: 1000,
  entriesPerPageAtMost: 10_000,
  downloadLinks: 10_000,
  downloadLinkMs: 86_400_000,
  downloadLinkMsAtMost: 365 * 86_400_000,
  previewMs: 10 * 60_000,
  toolLines: 2000,
  toolBytesAtLeast: 100,
  mcpRequestBytes: 16 * MiB,
  toolMediaBytes: 3_750_000,
  toolImageSide: 8000,
  toolPdfBytes: 10_000_000,
  toolPdfPages: 100,
  toolDocuments: 200,
  notebookBytes: 12 * MiB,
  notebookValues: 300_000,
  documentTextLength: 4_000_000,
  documentStreamLength: 128_000_000,
  documentXmlBytes: 256 * MiB,
  documentElements: 10_000_000,
  documentParts: 10_000,
  documentHeldBytes: 24 * MiB,
  documentBlockElements: 60_000,
  documentBlockLength: 2_000_000,
  documentDepth: 256,
  pdfBytes: 24 * MiB,
  pdfPages: 2000,
  pdfContentBytes: 64 * MiB,
  pdfPageBytes: 16 * MiB,
  pdfPageLength: 200_000,
  databaseBytes: 16 * MiB,
  databaseRows: 1000,
  databaseResultBytes: 8 * MiB,
  databaseSteps: 100_000_000,
  databaseWorkBytes: GiB,
  databaseMemoryBytes: 48 * MiB,
  csvBytes: 4 * MiB,
  /** SQLite's own limit. */
  csvColumns: 2000,
  mediaBytes: 100_000_000,
  mediaRedirects: 5,
  mediaMs: 300_000,
  journalCommits: 10_000,
  changesPerPage: 1000,
  /** About half of what the trace of one request holds. */
  diagnosticsPerCall: 500,
} as const;

export function tooLarge(path: string, what: string, limit: number, unit: string, hint?: string): WorkspaceError {
  const reason = `${what} exceeds the limit of ${limit.toLocaleString("en-US")} ${unit}`;
  return new WorkspaceError("EFBIG", path, { reason, hint });
}

export function assertFitsMemory(path: string, size: number): void {
  if (size <= LIMITS.inMemoryBytes) return;
  const hint = "Use readFileStream or writeFileStream, or read a range.";
  throw tooLarge(path, "content held in memory", LIMITS.inMemoryBytes, "bytes", hint);
}
