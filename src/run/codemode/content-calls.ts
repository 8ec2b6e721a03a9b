import { checksumOf } from "../../compose/checksum.ts";
import { createArchive } from "../../formats/archive/create.ts";
import { extractArchive } from "../../formats/archive/extract.ts";
import { gunzip, gzip } from "../../formats/archive/gzip.ts";
import type { ArchiveEntry } from "../../formats/archive/member.ts";
import { listArchive } from "../../formats/archive/read.ts";
import { SNIFF_BYTES, sniff } from "../../formats/sniff.ts";
import { WorkspaceError } from "../../fs/errors.ts";
import { byPath } from "../../fs/listing.ts";
import { basename, normalizePath } from "../../fs/paths.ts";
import type { WorkspaceFs } from "../../fs/types.ts";
import { reads, writes } from "./call.ts";
import { list, oneOf, optional, options, text } from "./schema.ts";

const path = text;
const COMPRESSED = "{ path: string; destination: string; bytesWritten: number }";

const brief = (entries: ArchiveEntry[]) => entries.map(({ path, type, size }) => ({ path, type, size }));

async function convert(fs: WorkspaceFs, path: string, destination: string, through: typeof gunzip) {
  const stream = await fs.readFileStream(path);
  if (!stream) throw new WorkspaceError("ENOENT", normalizePath(path));
  await fs.writeFileStream(destination, through(stream, path));
  return { path, destination, bytesWritten: (await fs.stat(destination))?.size };
}

async function detectFile(fs: WorkspaceFs, asked: string) {
  const path = normalizePath(asked);
  const start = await fs.readFileBytes(path, { length: SNIFF_BYTES });
  if (!start) throw new WorkspaceError("ENOENT", path);
  const { mimeType: mime, isText } = await sniff(start, basename(path));
  const extension = /.\.([^.]+)$/.exec(basename(path))?.[1]?.toLowerCase();
  return { mime, extension, binary: !isText, description: extension ? `${mime} (${extension})` : mime };
}

export const CONTENT_CALLS = {
  createArchive: writes(
    "Packs files and folders: as zip or tar.gz if the path ends so, else as tar.",
    { path, sources: list(text) },
    "{ path: string; entries: ArchiveEntry[]; bytesWritten: number }",
    async (fs, { path, sources }) => {
      const { size } = await createArchive(
        fs,
        path,
        sources,
        /\.(zip|tar\.gz|tgz)$/i.test(path) ? {} : { format: "tar" },
      );
      return { path, entries: brief(await listArchive(fs, path)), bytesWritten: size };
    },
  ),
  listArchive: reads("What a zip, tar or tar.gz holds.", { path }, "ArchiveEntry[]", async (fs, { path }) =>
    brief(await listArchive(fs, path)).sort(byPath),
  ),
  extractArchive: writes(
    "Unpacks one into a folder, all or nothing.",
    { path, destination: text },
    "{ destination: string; entries: ArchiveEntry[] }",
    async (fs, { path, destination }) => ({ destination, entries: brief(await extractArchive(fs, path, destination)) }),
  ),
  compressFile: writes(
    "Gzips a file, by default to its path plus .gz.",
    { path, destination: optional(text) },
    COMPRESSED,
    (fs, { path, destination }) => convert(fs, path, destination ?? `${path}.gz`, gzip),
  ),
  decompressFile: writes(
    "Gunzips a file, by default to its path without .gz.",
    { path, destination: optional(text) },
    COMPRESSED,
    (fs, { path, destination }) =>
      convert(fs, path, destination ?? (path.endsWith(".gz") ? path.slice(0, -3) : `${path}.out`), gunzip),
  ),
  hashFile: reads(
    "A file's hash in hex; SHA-256 by default.",
    { path, options: options({ algorithm: oneOf("md5", "sha1", "sha256") }) },
    "string",
    (fs, { path, options: { algorithm = "sha256" } = {} }) =>
      algorithm === "sha256" ? fs.checksum(path) : checksumOf(fs, path, algorithm),
  ),
  detectFile: reads(
    "A file's type, by its content.",
    { path },
    "{ mime: string; extension?: string; binary: boolean; description: string }",
    (fs, { path }) => detectFile(fs, path),
  ),
};
