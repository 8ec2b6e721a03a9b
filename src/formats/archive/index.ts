export { createArchive } from "./create.ts";
export { extractArchive } from "./extract.ts";
export type { ArchiveEntry } from "./member.ts";
export { listArchive } from "./read.ts";
