import { z } from "zod";
import { createArchive } from "../../formats/archive/create.ts";
import { extractArchive } from "../../formats/archive/extract.ts";
import { invalid } from "../../fs/errors.ts";
import { dirname, isWithin } from "../../fs/paths.ts";
import { groupModeOf } from "../group-mode.ts";
import { existing, intended } from "../look-alike.ts";
import { type Context, defineTool, fitting, flag, plural, text } from "../tool.ts";

const TRANSFER = { src: text, dest: text.describe("The new path itself, not its folder"), overwrite: flag };

async function transfer(
  { fs, memory, issued }: Context,
  op: "mv" | "cp",
  input: z.output<z.ZodObject<typeof TRANSFER>>,
) {
  const { overwrite = false } = input;
  const [from, dest] = [await existing(fs, input.src, false), await intended(fs, input.dest)];
  if (overwrite) await memory.assertCurrent(await fs.stat(dest), issued);
  await fs.batch([{ op, src: from.path, dest, overwrite, recursive: true, groupMode: groupModeOf(input) }]);
  if (from.type === "file") await memory.wrote(dest, null, (await fs.stat(dest))?.version);
  return { data: { src: from.path, dest }, message: `${op === "mv" ? "Moved" : "Copied"} ${from.path} to ${dest}.` };
}

export const move = defineTool("changes", "Move or rename a file or folder.", TRANSFER, (context, input) =>
  transfer(context, "mv", input),
);

export const copy = defineTool("changes", "Copy a file or folder.", TRANSFER, (context, input) =>
  transfer(context, "cp", input),
);

export const remove = defineTool(
  "changes",
  "Delete a file or folder.",
  { path: text, recursive: flag.describe("For a folder that is not empty") },
  async ({ fs, memory, issued }, { path, recursive }) => {
    const info = await existing(fs, path, false);
    await memory.assertCurrent(info, issued);
    await fs.rm(info.path, { recursive, ifVersion: info.type === "file" ? info.version : undefined });
    return { data: { path: info.path }, message: `Deleted ${info.path}.` };
  },
);

export const mkdir = defineTool("adds", "Make an empty folder.", { path: text }, async ({ fs }, input) => {
  const path = await intended(fs, input.path);
  await fs.mkdir(path, { recursive: true });
  return { data: { path }, message: `Made ${path}.` };
});

export const archive = defineTool(
  "changes",
  "Create a .zip, .tar or .tar.gz from sources, or extract one to dest.",
  {
    action: z.enum(["create", "extract"]),
    path: text.describe("The archive"),
    sources: z.array(text).optional(),
    dest: text.optional(),
    overwrite: flag,
    encoding: text.optional().describe("Of zip names, if they come out garbled"),
  },
  async ({ fs, maxBytes }, { action, sources = [], dest, overwrite = false, encoding, ...input }) => {
    if (action === "extract") {
      const { path } = await existing(fs, input.path);
      const into = await intended(fs, dest ?? dirname(path));
      const all = await extractArchive(fs, path, into, { overwrite, encoding });
      const { items: entries, truncated } = fitting(
        all.map((entry) => entry.path),
        maxBytes / 10,
      );
      const message = `Extracted ${plural(all.length, "entry")} to ${into}.${truncated ? " The list is cut short." : ""}`;
      return { data: { dest: into, entries, truncated }, message };
    }
    if (sources.length === 0) throw invalid("sources is empty", "", "Name the files and folders to pack.");
    const path = await intended(fs, input.path);
    const tops = await Promise.all(sources.map(async (source) => (await existing(fs, source, false)).path));
    // Names start below the deepest folder that holds every source.
    let base = dirname(tops[0] ?? "/");
    while (!tops.every((top) => isWithin(dirname(top), base))) base = dirname(base);
    const created = await createArchive(fs, path, tops, { base, overwrite });
    return { data: { path, ...created }, message: `Packed ${plural(created.entries, "entry")} into ${path}.` };
  },
);
