import fc from "fast-check";
import { expect, it } from "vitest";
import { mount } from "../../src/index.ts";
import { sh } from "../support/programs.ts";
import { callsOn, withTools } from "./tools-on.ts";

const PROJECT = {
  "/.git/HEAD": "needle",
  "/.gitignore": "node_modules\n*.log\n/dist/\n",
  "/debug.log": "needle\n".repeat(1200),
  "/dist/a.js": "needle",
  ...Object.fromEntries(Array.from({ length: 1200 }, (_, i) => [`/node_modules/p/${i}.js`, "needle"])),
  "/src/a.js": "needle",
  "/src/b.ts": "needle",
  "/src/c.tsx": "needle",
  "/src/x.log": "needle",
};
const found = async (call) => (await call).data.matches.map(({ path }) => path);

it("finds the source beside what is ignored, and says what it left out", () =>
  withTools(PROJECT, async ({ grep, glob, list }) => {
    const results = [await grep({ pattern: "needle" }), await glob({ pattern: "**/*" }), await list({ depth: 5 })];
    expect(await found(results[0])).toEqual(["/src/a.js", "/src/b.ts", "/src/c.tsx"]);
    expect(results[1].data.paths).toEqual(["/.gitignore", "/src/", "/src/a.js", "/src/b.ts", "/src/c.tsx"]);
    expect(results[2].data.entries.map((entry) => entry.split(" ")[0])).toEqual([
      ".git/",
      "src/",
      "src/a.js",
      "src/b.ts",
      "src/c.tsx",
      ".gitignore",
    ]);
    for (const { message } of results) expect(message).toMatch(/ignored: .*dist\/, node_modules\/.*includeIgnored/);

    expect(await found(grep({ pattern: "needle", path: "/src", exclude: ["*.ts", "c.*"] }))).toEqual(["/src/a.js"]);
    expect(await found(grep({ pattern: "needle", path: "dist" }))).toEqual(["/dist/a.js"]);
    expect(await found(grep({ pattern: "needle", path: "/src/x.log" }))).toEqual(["/src/x.log"]);
    expect(await found(grep({ pattern: "needle", include: "src/*.log", includeIgnored: true }))).toEqual([
      "/src/x.log",
    ]);
    expect(await found(grep({ pattern: "needle", include: "node_modules/p/7.js" }))).toEqual(["/node_modules/p/7.js"]);
    expect((await glob({ pattern: "{.git,dist}/*" })).data.paths).toEqual(["/.git/HEAD", "/dist/a.js"]);
    expect((await glob({ pattern: "**/*.js", path: "node_modules" })).data).toMatchObject({
      truncated: true,
      paths: { length: 1000 },
    });
    expect((await glob({ pattern: "/src/*.js", path: "/src" })).data.paths).toEqual(["/src/a.js"]);
    expect((await list({ path: "/src", exclude: "*.ts*", includeIgnored: true })).data.entries).toEqual([
      "a.js (6 B)",
      "x.log (6 B)",
    ]);

    for (const include of [
      "*.ts,*.tsx",
      "*.ts, *.tsx",
      "*.{ts,tsx}",
      "*.ts *.tsx",
      "*.ts|*.tsx",
      ["*.ts", "*.tsx"],
      "!*.js",
      "src\\b.ts,c.tsx",
    ]) {
      expect(await found(grep({ pattern: "needle", include })), `${include}`).toEqual(["/src/b.ts", "/src/c.tsx"]);
    }
    expect((await grep({ pattern: "needle", include: "ts" })).message).toMatch(/^No file was searched: include "ts"/);
    expect((await grep({ pattern: "needle", include: "*.log" })).message).toMatch(/^No file was searched.*debug.log/);
  }));

it("finds names and text whose accents are stored apart", () =>
  withTools(
    { "/café/re\u0301sume\u0301.txt": "un the\u0301\nthe\n한글".normalize("NFD"), "/other": "thé" },
    async ({ grep, glob }) => {
      const path = "/café/re\u0301sume\u0301.txt";
      for (const pattern of ["**/résumé.txt", "cafe\u0301/r?sum?.*"])
        expect((await glob({ pattern })).data.paths).toEqual([path]);
      expect(await found(grep({ pattern: "un", include: "résumé.*" }))).toEqual([path]);
      expect(await found(grep({ pattern: "th", exclude: "résumé.*" }))).toEqual(["/other"]);
      for (const pattern of ["café|thé", "th[éè]$", "thé+"])
        expect(await found(grep({ pattern }))).toEqual([path, "/other"]);
      expect(await found(grep({ pattern: "^한.*" }))).toEqual([path]);
    },
  ));

it("takes odd names literally, follows a symlink that a pattern names, and names a guessed encoding", () =>
  withTools(
    {
      "/.gitignore": "\\[id\\]\n*.o\n!keep.o",
      "/[id]/a": "x",
      "/i/a": "x",
      "/a,b.txt": "x",
      "/keep.o": "x",
      "/no.o": "x",
      "/old": Buffer.from("Müller grüßt", "latin1"),
    },
    async ({ grep, glob }, ws) => {
      await ws.symlink("/i", "/alias");
      expect(await found(grep({ pattern: "^x" }))).toEqual(["/a,b.txt", "/i/a", "/keep.o"]);
      expect(await found(grep({ pattern: "x", include: "a,b.txt", path: "/" }))).toContain("/a,b.txt");
      expect((await glob({ pattern: "alias/*" })).data.paths).toEqual(["/alias/a"]);
      const { data, message } = await grep({ pattern: "grüßt" });
      expect([data.guessedEncodings, message]).toEqual([
        { "/old": "windows-1252" },
        expect.stringMatching(/1 match.*guessed.*1 symlink/),
      ]);
    },
  ));

it("applies rules across mounts, and starts afresh in a repository", () =>
  withTools(
    { "/a/.gitignore": "*.md\ntmp", "/b/tmp": "x", "/b/r/.git/info/exclude": "own", "/b/r/own": "x", "/b/r/a.md": "x" },
    async (_, ws) => {
      const { grep } = callsOn(mount({ "/": ws.view({ root: "/a" }), "/m": ws.view({ root: "/b" }) }));
      expect(await found(grep({ pattern: "x" }))).toEqual(["/m/r/a.md"]);
      expect(await found(grep({ pattern: "x", path: "/m/r" }))).toEqual(["/m/r/a.md"]);
    },
  ));

it("leaves out exactly what ripgrep does, for random trees and rules", async () => {
  const dir = fc.array(fc.constantFrom("a", "b", "build"), { maxLength: 3 }).map((names) => ["", ...names].join("/"));
  const file = fc.tuple(dir, fc.constantFrom("x.js", "y.log", ".env", "Z.JS", "s p")).map((parts) => parts.join("/"));
  const rule = fc
    .tuple(
      fc.constantFrom("", "", "!"),
      fc.constantFrom(
        "*.log",
        "*.js",
        "a",
        "b/",
        "/a",
        "/build",
        "a/b",
        "**/b/x.js",
        "a/*",
        "build/**",
        "*",
        "*/",
        ".*",
        "s p",
        "[xy].*",
        "# a",
      ),
    )
    .map((parts) => parts.join(""));
  const rules = fc.array(fc.tuple(dir, fc.array(rule, { minLength: 1, maxLength: 3 })), { minLength: 1, maxLength: 3 });
  const trees = fc.sample(fc.tuple(fc.array(file, { minLength: 8, maxLength: 16 }), rules), { seed: 1, numRuns: 60 });
  const files = Object.fromEntries(
    trees.flatMap(([paths, ruleFiles], i) => [
      ...paths.map((path) => [`/t${i}${path}`, "needle\n"]),
      ...ruleFiles.map(([at, lines]) => [`/t${i}${at}/.gitignore`, lines.join(i % 2 ? "\n" : "\r\n")]),
    ]),
  );
  const make = Object.entries(files).map(
    ([path, text]) => `mkdir -p '.${path.replace(/\/[^/]*$/, "")}'; printf %s '${text}' > '.${path}'`,
  );
  const output = await sh(
    "mkdir tree; cd tree; . ../input; HOME=$PWD rg --no-config --no-require-git --no-ignore-global --no-ignore-parent --hidden -l needle .",
    make.join("\n"),
  );
  const expected = `${output}`
    .trim()
    .split("\n")
    .map((path) => path.slice(1))
    .sort();
  expect(expected.length).toBeGreaterThan(200);
  await withTools(files, async ({ grep, glob }) => {
    expect((await found(grep({ pattern: "needle", limit: 1000 }))).sort()).toEqual(expected);
    const paths = [];
    for (const i of trees.keys())
      paths.push(...(await glob({ pattern: "**", path: `/t${i}`, exclude: ".gitignore" })).data.paths);
    expect(paths.filter((path) => !path.endsWith("/")).sort()).toEqual(expected);
  });
});
