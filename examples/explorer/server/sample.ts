import type { BatchOp } from "durable-workspace";

const FILES = {
  "/README.md": `# Tide tables

A small project in a **durable workspace**. Its files live in a Durable Object, and this page follows them live.

![A chart of the tide](site/tide.svg)

## Things to try

1. Open this page in a second tab, and edit a file in the first.
2. In the terminal, run \`rm -r src\`. Then bring it back from **Trash** or **Snapshots**.
3. Drop files or a folder anywhere on this window.
4. Open \`site/index.html\` for a sandboxed preview.
`,
  "/data/tides.csv":
    "time,height\n00:00,1.2\n03:00,3.4\n06:00,4.1\n09:00,2.0\n12:00,0.9\n15:00,3.1\n18:00,4.3\n21:00,2.4\n",
  "/package.json": `${JSON.stringify({ name: "tide-tables", version: "1.0.0", type: "module" }, null, 2)}\n`,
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
  "/site/style.css": `body { max-width: 36rem; margin: 3rem auto; font: 17px/1.5 Georgia, serif; color: #12333d; background: #f4fafa; }
h1 { color: #0b7a85; }
`,
  "/site/tide.svg": `<svg xmlns="http://www.w3.org/2000/svg" width="560" height="110" viewBox="0 0 560 110">
  <path d="M0 85C50 85 80 18 140 18S220 95 280 95 360 10 420 10 510 80 560 80V110H0Z" fill="#14a3b1" opacity=".2"/>
  <path d="M0 85C50 85 80 18 140 18S220 95 280 95 360 10 420 10 510 80 560 80" fill="none" stroke="#14a3b1" stroke-width="3"/>
</svg>
`,
};

export const SAMPLE = Object.entries(FILES).map(([path, content]): BatchOp => ({ op: "write", path, content }));
