export { type ExtractedText, extractText, openDocument } from "./open.ts";
export type { DocumentFormat, OpenedDocument } from "./types.ts";
