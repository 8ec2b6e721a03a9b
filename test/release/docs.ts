import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { existsSync, globSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { test } from "node:test";

const ROOT = resolve(import.meta.dirname, "../..");
const SCRATCH = join(ROOT, ".cache/docs");
const PAGES = globSync(["README.md", "ARCHITECTURE.md", "docs/*.md", "examples/*/README.md"], { cwd: ROOT });
const read = (page) => readFileSync(join(ROOT, page), "utf8");

test("every TypeScript example in the docs compiles against the built package", () => {
  rmSync(SCRATCH, { recursive: true, force: true });
  mkdirSync(SCRATCH, { recursive: true });
  // That page's files import one another, and test/e2e/getting-started.ts checks them as a project.
  for (const page of PAGES.filter((name) => name !== "docs/getting-started.md")) {
    const text = read(page);
    for (const { 1: extension, 2: code, index } of text.matchAll(/^```(tsx?)\r?\n(.*?)^```/gms)) {
      // Padded, so that an error names the page's own line.
      const padding = "\n".repeat(text.slice(0, index).split("\n").length);
      writeFileSync(join(SCRATCH, `${page.replaceAll("/", "-")}-${index}.${extension}`), padding + code);
    }
  }
  const compilerOptions = {
    rootDir: ".",
    noEmit: true,
    declaration: false,
    moduleDetection: "force",
    jsx: "react-jsx",
  };
  const config = { extends: "../../tsconfig.json", compilerOptions, include: ["."] };
  writeFileSync(join(SCRATCH, "tsconfig.json"), JSON.stringify(config));
  const { status, stdout } = spawnSync("npx", ["tsc", "-p", SCRATCH], { cwd: ROOT, encoding: "utf8" });
  assert.deepEqual([stdout, status], ["", 0]);
});

test("every link between pages leads to a file and a heading", () => {
  const anchor = (heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .trim()
      .replaceAll(" ", "-");
  const broken = PAGES.flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)].flatMap(([link, file, hash]) => {
      const target = file ? join(dirname(page), file) : page;
      const exists = existsSync(join(ROOT, target));
      const isSound =
        exists &&
        (!hash ||
          read(target)
            .match(/^#+ .*/gm)
            .map(anchor)
            .includes(hash));
      return isSound ? [] : `${page}: ${link}`;
    }),
  );
  assert.deepEqual(broken, []);
});
