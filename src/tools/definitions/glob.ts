import { defineTool, fitting, plural, sentences, text } from "../tool.ts";

const MOST_ENTRIES = 1000;

export const glob = defineTool(
  "reads",
  "Find paths by pattern, such as src/**/*.{ts,tsx}.",
  { pattern: text },
  async ({ fs, maxBytes }, { pattern }) => {
    const found = await fs.glob(pattern, { limit: MOST_ENTRIES + 1 });
    const { items: paths } = fitting(
      found.slice(0, MOST_ENTRIES).map(({ path, type }) => (type === "directory" ? `${path}/` : path)),
      maxBytes,
    );
    const truncated = paths.length < found.length;
    const message = sentences(
      `${plural(paths.length, "path")}.`,
      truncated && "Cut short: narrow the pattern.",
      found.length === 0 && !pattern.includes("**") && "Start with **/ to look in every folder.",
    );
    return { data: { paths, truncated }, message };
  },
);
