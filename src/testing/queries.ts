import assert from "node:assert/strict";
import type { SearchOptions, WorkspaceFs } from "../fs/types.ts";
import { type Case, fails, lists } from "./case.ts";

const PROJECT = {
  "/.env": "",
  "/a.ts": "",
  "/src/b.js": "",
  "/src/b.ts": "",
  "/src/lib/c.ts": "",
  "/src-old/d.ts": "",
};

/** `places` are `path:line:column`. */
async function finds(fs: WorkspaceFs, query: string, options: SearchOptions, places: string[]): Promise<void> {
  const found = (await fs.search(query, options)).matches.map(({ path, line, column }) => `${path}:${line}:${column}`);
  assert.deepEqual(found, places);
}

export const QUERIES: Case[] = [
  {
    name: "glob matches by path, dotfiles included",
    given: PROJECT,
    async check(fs) {
      await lists(fs.glob("*"), ["/.env", "/a.ts", "/src", "/src-old"]);
      await lists(fs.glob("**/*.ts"), ["/a.ts", "/src-old/d.ts", "/src/b.ts", "/src/lib/c.ts"]);
      await lists(fs.glob("/src/?.{js,ts}"), ["/src/b.js", "/src/b.ts"]);
      await lists(fs.glob("src/[a-c].js"), ["/src/b.js"]);
      await lists(fs.glob("/a.ts"), ["/a.ts"]);
      await lists(fs.glob("/none/**"), []);
    },
  },
  {
    name: "glob dir/** gives what is below the directory, not the directory",
    given: PROJECT,
    check: (fs) => lists(fs.glob("src/**"), ["/src/b.js", "/src/b.ts", "/src/lib", "/src/lib/c.ts"]),
  },
  {
    name: "glob leaves out what is ignored, and stops at the limit",
    given: PROJECT,
    async check(fs) {
      await lists(fs.glob("**/*.ts", { ignore: "src" }), ["/a.ts", "/src-old/d.ts"]);
      await lists(fs.glob("**/*.ts", { ignore: ["**/lib/**", "a.*"] }), ["/src-old/d.ts", "/src/b.ts"]);
      await lists(fs.glob("**/*.ts", { limit: 2 }), ["/a.ts", "/src-old/d.ts"]);
    },
  },
  {
    name: "a glob segment matches an entry of exactly that name, and ! and # are literal",
    given: { "/app/[locale]/(auth)/page.tsx": "", "/!a": "", "/#b": "" },
    async check(fs) {
      await lists(fs.glob("app/[locale]/(auth)/**"), ["/app/[locale]/(auth)/page.tsx"]);
      await lists(fs.glob("!*"), ["/!a"]);
      await lists(fs.glob("#*"), ["/#b"]);
    },
  },
  {
    name: "search gives the line and column, from 1, and the line without its ending",
    given: { "/a.txt": "one\r\nan needle\r\n" },
    async check(fs) {
      const { matches, truncated, skipped } = await fs.search("needle");
      assert.deepEqual(matches, [{ path: "/a.txt", line: 2, column: 4, text: "an needle" }]);
      assert.deepEqual([truncated, skipped], [false, []]);
    },
  },
  {
    name: "search is literal and case-sensitive unless told otherwise",
    given: { "/a": "a.c\nabc\nABC\nxabc" },
    async check(fs) {
      await finds(fs, "a.c", {}, ["/a:1:1"]);
      await finds(fs, "^a.c$", { regex: true }, ["/a:1:1", "/a:2:1"]);
      await finds(fs, "abc", { caseSensitive: false }, ["/a:2:1", "/a:3:1", "/a:4:2"]);
      await finds(fs, "abc", { wholeWord: true }, ["/a:2:1"]);
    },
  },
  {
    name: "search keeps to its path, include and exclude",
    given: { "/a.ts": "x", "/src/b.js": "x", "/src/c.ts": "x" },
    async check(fs) {
      await finds(fs, "x", { path: "/src" }, ["/src/b.js:1:1", "/src/c.ts:1:1"]);
      await finds(fs, "x", { path: "/src/c.ts" }, ["/src/c.ts:1:1"]);
      await finds(fs, "x", { include: "*.ts" }, ["/a.ts:1:1", "/src/c.ts:1:1"]);
      await finds(fs, "x", { exclude: ["src"] }, ["/a.ts:1:1"]);
    },
  },
  {
    name: "search gives context, and says when it stopped early",
    given: { "/a": "1\n2\nx\n4\nx" },
    async check(fs) {
      const { matches, truncated } = await fs.search("x", { context: 1, maxMatches: 1 });
      assert.deepEqual([matches.length, matches[0]?.before, matches[0]?.after, truncated], [1, ["2"], ["4"], true]);
      assert.equal((await fs.search("x", { maxMatches: 2 })).truncated, false);
    },
  },
  {
    name: "search reads marked UTF-16, and lists a binary file as skipped",
    given: { "/binary": Uint8Array.of(0x68, 0x69, 0), "/wide": Uint8Array.of(0xff, 0xfe, 0x68, 0, 0x69, 0) },
    async check(fs) {
      const { matches, skipped } = await fs.search("hi");
      assert.deepEqual(matches, [{ path: "/wide", line: 1, column: 1, text: "hi" }]);
      assert.deepEqual(skipped, [{ path: "/binary", reason: "binary" }]);
    },
  },
  {
    name: "search gives a window around a match in a long line",
    given: { "/a": `${"x".repeat(2500)}needle${"x".repeat(2500)}` },
    async check(fs) {
      const [match] = (await fs.search("needle")).matches;
      assert.equal(match?.column, 2501);
      assert.ok(match.text.includes("needle") && match.text.length < 1000);
    },
  },
  {
    name: "search of a missing path, or for a broken expression, is an error",
    async check(fs) {
      await fails(fs.search("x", { path: "/none" }), "ENOENT", "/none");
      await fails(fs.search("(", { regex: true }), "EINVAL");
    },
  },
  {
    name: "diff is unified, and empty for equal content",
    given: { "/a": "1\n2\n", "/b": "1\n3\n", "/same": "1\n2\n" },
    async check(fs) {
      assert.match(await fs.diff("/a", "/b"), /^--- .*a\n\+\+\+ .*b\n@@ -1,2 \+1,2 @@\n 1\n-2\n\+3\n$/);
      assert.match(await fs.diffContent("/a", "1\n2"), /\n-2\n\+2\n\\ No newline at end of file\n$/);
      assert.equal(await fs.diff("/a", "/same"), "");
      assert.equal(await fs.diffContent("/a", "1\n2\n"), "");
    },
  },
];
