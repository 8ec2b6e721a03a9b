import type { BatchOp, Workspace } from "durable-workspace";

const FILES = {
  "/README.md": `# Tide tables

A small project in a **durable workspace**. Its files live in a Durable Object, and this page follows them live.

![A chart of the tide](site/tide.svg)

## Things to try

1. An agent has been at work in a fork. [Review its changes](#fork=add-low-tide), settle the conflict, and merge.
2. Open this page in a second tab, and edit [a file](src/parse.ts) in the first.
3. In the terminal, run \`rm -r src\`. Then bring it back from **Trash** or **Snapshots**.
4. Drop files or a folder anywhere on this window, or press Ctrl+P to go to a file.
5. See [the site](site/index.html) in a sandbox, and [the readings](data/tides.csv) as a table.
`,
  "/data/tides.csv":
    "time,height\n00:00,1.2\n03:00,3.4\n06:00,4.1\n09:00,2.0\n12:00,0.9\n15:00,3.1\n18:00,4.3\n21:00,2.4\n",
  "/package.json": `${JSON.stringify({ name: "tide-tables", version: "1.0.0", type: "module" }, null, 2)}\n`,
  "/src/config.ts": `export const config = {
  station: "Dover",
  warnAbove: 4.0,
  unit: "m",
};
`,
  "/src/parse.ts": `export interface Reading {
  time: string;
  height: number;
}

/** Reads the rows of a tide table, skipping its header. */
export function parse(csv: string): Reading[] {
  const [, ...rows] = csv.trim().split("\\n");
  return rows.map((row) => {
    const [time = "", height] = row.split(",");
    return { time, height: Number(height) };
  });
}
`,
  "/src/tides.ts": `import type { Reading } from "./parse.ts";

export function highTide(readings: Reading[]): Reading {
  return readings.reduce((best, next) => (next.height > best.height ? next : best));
}
`,
  "/site/index.html": `<!doctype html>
<meta charset="utf-8">
<title>Tide tables</title>
<link rel="stylesheet" href="style.css">
<h1>High tide at 18:00</h1>
<p>This page runs in a sandbox. It can load the files beside it, and nothing else.</p>
<img src="tide.svg" alt="A chart of the tide">
`,
  "/site/style.css": `body { max-width: 36rem; margin: 3rem auto; padding: 0 1rem; font: 17px/1.5 Georgia, serif; color: #12333d; background: #f4fafa; }
h1 { color: #0b7a85; }
img { max-width: 100%; }
`,
  "/site/tide.svg": `<svg xmlns="http://www.w3.org/2000/svg" width="560" height="110" viewBox="0 0 560 110">
  <path d="M0 85C50 85 80 18 140 18S220 95 280 95 360 10 420 10 510 80 560 80V110H0Z" fill="#14a3b1" opacity=".2"/>
  <path d="M0 85C50 85 80 18 140 18S220 95 280 95 360 10 420 10 510 80 560 80" fill="none" stroke="#14a3b1" stroke-width="3"/>
</svg>
`,
};

const write = (path: string, content: string): BatchOp => ({ op: "write", path, content });
const edit = (path: keyof typeof FILES, old: string, next: string) => write(path, FILES[path].replace(old, next));

const LOW_TIDE = `
export function lowTide(readings: Reading[]): Reading {
  return readings.reduce((best, next) => (next.height < best.height ? next : best));
}
`;

const WARNINGS = `import { config } from "./config.ts";
import type { Reading } from "./parse.ts";

/** The readings at which boats should stay in the harbour. */
export function warnings(readings: Reading[]): Reading[] {
  return readings.filter(({ height }) => height > config.warnAbove || height < config.warnBelow);
}
`;

const AGENTS_WORK: BatchOp[] = [
  edit("/src/config.ts", "warnAbove: 4.0,", "warnAbove: 4.2,\n  warnBelow: 1.0,"),
  edit("/src/parse.ts", 'split("\\n")', "split(/\\r?\\n/)"),
  write("/src/tides.ts", FILES["/src/tides.ts"] + LOW_TIDE),
  write("/src/warnings.ts", WARNINGS),
  { op: "mv", src: "/data/tides.csv", dest: "/data/dover.csv" },
  edit("/README.md", "data/tides.csv", "data/dover.csv"),
];

/** A small project, and a fork of it to review. The workspace has since changed a line that the fork changed too. */
export async function addSample(workspace: Workspace): Promise<void> {
  const author = workspace.view({ actor: "sample" });
  const files = Object.entries(FILES).map(([path, content]) => write(path, content));
  await author.batch(files, { message: "Add the sample project" });
  const fork = await workspace.forks.create("add-low-tide");
  await fork.view({ actor: "agent" }).batch(AGENTS_WORK);
  await author.batch([edit("/src/config.ts", "4.0", "4.5")], { message: "Raise the warning level" });
  await workspace.snapshots.create("Sample project");
}
