import { detectEncoding } from "../../formats/text/detect-encoding.ts";
import { TextFile } from "../../formats/text/text-file.ts";
import { decodeUtf8 } from "../../fs/bytes.ts";
import { WorkspaceError } from "../../fs/errors.ts";
import { byName } from "../../fs/listing.ts";
import { normalizePath, resolvePath } from "../../fs/paths.ts";
import type { FileInfo, WorkspaceFs } from "../../fs/types.ts";
import { reads, writes } from "./call.ts";
import { bytes, either, flag, options, text } from "./schema.ts";

const [path, src, dest, recursive] = [text, text, text, flag];

export async function bytesOf(fs: WorkspaceFs, path: string): Promise<Uint8Array> {
  const content = await fs.readFileBytes(path);
  if (!content) throw new WorkspaceError("ENOENT", normalizePath(path));
  return content;
}

async function readText(fs: WorkspaceFs, path: string): Promise<string> {
  const content = await bytesOf(fs, path);
  const { encoding = "utf-8" } = detectEncoding(content) ?? {};
  return encoding === "utf-8" ? decodeUtf8(content) : new TextFile(path, content, encoding).text;
}

function statOf(info: FileInfo | null) {
  return info && { type: info.type, size: info.size, mtime: new Date(info.updatedAt), mode: info.mode };
}

export const FILE_CALLS = {
  getCapabilities: reads(
    "What the filesystem underneath can do.",
    {},
    "{ chmod: boolean; utimes: boolean; hardLinks: boolean }",
    () => ({
      chmod: true,
      utimes: true,
      hardLinks: false,
    }),
  ),
  readFile: reads("A file's text. Throws if it is missing.", { path }, "string", (fs, { path }) => readText(fs, path)),
  readFileBytes: reads("A file's bytes.", { path }, "Uint8Array", (fs, { path }) => bytesOf(fs, path)),
  writeFile: writes(
    "Creates or replaces a file as UTF-8, and makes its folders.",
    { path, content: text },
    "void",
    (fs, { path, content }) => fs.writeFile(path, content),
  ),
  writeFileBytes: writes("The same, with bytes.", { path, content: bytes }, "void", (fs, { path, content }) =>
    fs.writeFileBytes(path, content),
  ),
  appendFile: writes(
    "Adds to the end of a file, creating it if need be.",
    { path, content: either(text, bytes) },
    "void",
    (fs, { path, content }) => fs.appendFile(path, content),
  ),
  exists: reads("Whether anything is at a path.", { path }, "boolean", (fs, { path }) => fs.exists(path)),
  stat: reads("Describes what a path leads to.", { path }, "Stat | null", async (fs, { path }) =>
    statOf(await fs.stat(path)),
  ),
  lstat: reads("Like stat, but of a link itself.", { path }, "Stat | null", async (fs, { path }) =>
    statOf(await fs.lstat(path)),
  ),
  mkdir: writes("Makes a folder.", { path, options: options({ recursive }) }, "void", (fs, { path, options }) =>
    fs.mkdir(path, options),
  ),
  readdir: reads("The names in a folder.", { path }, "string[]", async (fs, { path }) =>
    (await fs.readDir(path)).map((info) => info.name),
  ),
  readdirWithFileTypes: reads(
    "The names in a folder, with their types.",
    { path },
    "{ name: string; type: EntryType }[]",
    async (fs, { path }) => (await fs.readDir(path)).sort(byName).map(({ name, type }) => ({ name, type })),
  ),
  rm: writes(
    "Removes a file or a folder.",
    { path, options: options({ recursive, force: flag }) },
    "void",
    (fs, { path, options }) => fs.rm(path, options),
  ),
  cp: writes(
    "Copies; dest names the copy itself.",
    { src, dest, options: options({ recursive }) },
    "void",
    (fs, { src, dest, options }) => fs.cp(src, dest, options),
  ),
  mv: writes(
    "Moves or renames; dest is the new path.",
    { src, dest, options: options({ recursive }) },
    "void",
    (fs, { src, dest }) => fs.mv(src, dest),
  ),
  removeTree: writes("Removes a folder with all it holds, if it exists.", { path }, "void", (fs, { path }) =>
    fs.rm(path, { recursive: true, force: true }),
  ),
  copyTree: writes("Copies a folder with all it holds.", { src, dest }, "void", (fs, { src, dest }) =>
    fs.cp(src, dest, { recursive: true }),
  ),
  moveTree: writes("Moves a folder with all it holds.", { src, dest }, "void", (fs, { src, dest }) => fs.mv(src, dest)),
  symlink: writes("Makes a link at linkPath.", { target: text, linkPath: text }, "void", (fs, { target, linkPath }) =>
    fs.symlink(target, linkPath),
  ),
  readlink: reads("Where a link points.", { path }, "string", (fs, { path }) => fs.readlink(path)),
  realpath: reads("A path with its links resolved.", { path }, "string", (fs, { path }) => fs.realpath(path)),
  resolvePath: reads("Joins a path onto a folder.", { base: text, path }, "string", (_, { base, path }) =>
    resolvePath(base, path),
  ),
  glob: reads("The paths that match, such as /src/**/*.ts.", { pattern: text }, "string[]", async (fs, { pattern }) =>
    (await fs.glob(pattern)).map((info) => info.path),
  ),
  diff: reads("A unified diff of two files.", { pathA: text, pathB: text }, "string", (fs, { pathA, pathB }) =>
    fs.diff(pathA, pathB),
  ),
  diffContent: reads(
    "A unified diff from a file to a text.",
    { path, newContent: text },
    "string",
    (fs, { path, newContent }) => fs.diffContent(path, newContent),
  ),
};
