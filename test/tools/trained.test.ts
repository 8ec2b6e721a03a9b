import { describe, expect, it } from "vitest";
import { createApplyPatch, createMemory, createTextEditor } from "../../src/tools/index.ts";
import { bytesAt, hex, withTools } from "./tools-on.ts";

describe("the text editor", () => {
  it("views, creates, replaces and inserts, and keeps the file's line endings", () =>
    withTools({ "/p/a.txt": "one\r\ntwo\r\nthree\r\n", "/p/d/e/deep": "" }, async (_, ws) => {
      const [editor, path] = [createTextEditor(ws), "/p/a.txt"];
      expect(await editor({ command: "view", path })).toBe("     1\tone\n     2\ttwo\n     3\tthree");
      expect(await editor({ command: "view", path, view_range: [2, 2] })).toBe("     2\ttwo");
      expect(await editor({ command: "view", path: "/p" })).toMatch(/\nd\/\nd\/e\/\na.txt \(17 B\)$/);
      expect(await editor({ command: "str_replace", path, old_str: "one\ntwo", new_str: "1\n2" })).toContain(
        "2\t2\n3\tthree",
      );
      await editor({ command: "insert", path, insert_line: 0, insert_text: "top\n" });
      await editor({ command: "insert", path, insert_line: 4, new_str: "end" });
      await editor({ command: "str_replace", path, old_str: "three\n" });
      await editor({ command: "create", path: "/new", file_text: "" });
      expect([await ws.readFile(path), await ws.readFile("/new")]).toEqual(["top\r\n1\r\n2\r\nend\r\n", ""]);
    }));

  it("says how to go on in a long file, and what a binary file is", () =>
    withTools({ "/long": "line\n".repeat(50), "/bin": hex("00 01 02") }, async (_, ws) => {
      const editor = createTextEditor(ws, { maxOutputBytes: 100 });
      expect(await editor({ command: "view", path: "/long" })).toMatch(
        /20\tline\nContinue with view_range \[21, -1\]\.$/,
      );
      expect(await editor({ command: "view", path: "/bin" })).toContain("is not text");
    }));

  it("refuses in its own terms, and overwrites nobody's work", () =>
    withTools({ "/f": "x\nx\n" }, async (_, ws) => {
      const [editor, path] = [createTextEditor(ws), "/f"];
      await editor({ command: "view", path });
      await ws.appendFile(path, "theirs\n");
      for (const [input, message] of [
        [{ command: "str_replace", old_str: "x", new_str: "y" }, /old_str matches 2 times.*surrounding text\.$/],
        [{ command: "create", file_text: "mine" }, /^ESTALE.*View the file again/],
        [{ command: "create" }, /file_text is missing/],
        [{ command: "view", view_range: [3, 2] }, /view_range/],
        [{ command: "undo_edit" }, /Use one of: view, create/],
      ]) {
        await expect(editor({ path, ...input })).rejects.toThrow(message);
      }
      await editor({ command: "view", path });
      const inserts = [0, 2].map((insert_line) => editor({ command: "insert", path, insert_line, insert_text: "new" }));
      expect((await Promise.allSettled(inserts)).map(({ status }) => status)).toEqual(["fulfilled", "rejected"]);
      expect(await ws.readFile(path)).toBe("new\nx\nx\ntheirs\n");
    }));
});

it("keeps the memory tool within /memories", () =>
  withTools({ "/secret": "s" }, async (_, ws) => {
    const memory = createMemory(ws);
    expect(await memory({ command: "view", path: "/memories" })).toContain("empty");
    await memory({ command: "create", path: "/memories/a.md", file_text: "likes tea\n" });
    await memory({ command: "str_replace", path: "/memories/a.md", old_str: "tea", new_str: "coffee" });
    await memory({ command: "rename", old_path: "/memories/a.md", new_path: "/memories/user/a.md" });
    expect(await memory({ command: "view", path: "/memories/user/a.md" })).toBe("     1\tlikes coffee");
    await ws.symlink("/", "/memories/out");
    for (const path of [
      "/secret",
      "/memories/../secret",
      "/memories\\..\\secret",
      "/memories/out/secret",
      "/memories2/a",
    ]) {
      for (const input of [
        { command: "view" },
        { command: "create", file_text: "" },
        { command: "delete" },
        { command: "rename", old_path: "/memories/user", new_path: path },
      ]) {
        await expect(memory({ path, ...input })).rejects.toThrow(/^EACCES/);
      }
    }
    await expect(memory({ command: "delete", path: "/memories/" })).rejects.toThrow(/^EPERM/);
    await memory({ command: "delete", path: "/memories/user" });
    expect([await ws.exists("/memories/user"), await ws.readFile("/secret")]).toEqual([false, "s"]);
  }));

describe("apply_patch", () => {
  const CLASSES = "class A:\n    def run(self):\n        pass\n\nclass B:\n    def run(self):\n        pass\n";
  const update = (ws, diff) =>
    createApplyPatch(ws)({ callId: "1", operation: { type: "update_file", path: "a.py", diff } });

  it.each([
    ["two hunks", "a\nb\nc\nd\n", "@@\n-a\n+A\n b\n@@\n c\n+new\n d\n", "A\nb\nc\nnew\nd\n"],
    ["hunks out of order", "a\nb\nc\n", "@@\n-c\n+C\n@@\n-a\n+A", "A\nb\nC\n"],
    ["a BOM and mixed endings", "\ufeffa\r\nb\nc\r\n", " a\n b\n-c\n+C\n+D", "\ufeffa\r\nb\nC\r\nD\r\n"],
    [
      "anchors",
      CLASSES,
      "@@ class B:\n@@     def run(self):\n-        pass\n+        go()",
      CLASSES.replace(/pass\n$/, "go()\n"),
    ],
    [
      "the start of a line as anchor",
      CLASSES,
      "@@ class A\n-        pass\n+        go()",
      CLASSES.replace("pass", "go()"),
    ],
    ["the end of the file", CLASSES, "@@\n         pass\n+x = 1\n*** End of File", `${CLASSES}x = 1\n`],
    ["line numbers and a bare blank line", "a\n\nb\n", "@@ -1,3 +1,3 @@\n a\n\n-b\n+B\n", "a\n\nB\n"],
    ["a line added to an open end", "a", " a\n+b", "a\nb"],
    ["a line removed from an open end", "a\r\nb", " a\n-b", "a"],
    ["an empty file", "", "@@\n+a", "a\n"],
    [
      "the wrong indentation",
      "def f():\n    if a: \n        b()\n",
      " if a:\n     b()\n+c()",
      "def f():\n    if a: \n        b()\n    c()\n",
    ],
  ])("updates with %s", (_, before, diff, after) =>
    withTools({ "/a.py": before }, async (_, ws) => {
      expect(await update(ws, diff)).toMatchObject({ status: "completed" });
      expect(await bytesAt(ws, "/a.py")).toEqual(Buffer.from(after));
    }),
  );

  it.each([
    ["-        pass\n+        go()", "fits at lines 3, 7"],
    ["@@ def run(self):\n-        pass\n+        go()", "fits at lines 3, 7"],
    [" class C:\n+x", "was not found"],
    ["+x", "does not say where"],
    ["class A:\n+x", "no sign"],
    [" class A:", "changes nothing"],
    ["@@\n-class A:\n+x\n@@\n-class A:\n+y", "two hunks"],
  ])("refuses %j", (diff, reason) =>
    withTools({ "/a.py": CLASSES }, async (_, ws) => {
      expect(await update(ws, diff)).toEqual({ status: "failed", output: expect.stringContaining(reason) });
      expect(await ws.readFile("/a.py")).toBe(CLASSES);
    }),
  );

  it("makes all of a patch in one commit, or none of it", () =>
    withTools({ "/a": "1\n", "/b": "2\n", "/c": "3\n" }, async (_, ws) => {
      const patch = (...lines) => createApplyPatch(ws)(["*** Begin Patch", ...lines, "*** End Patch"].join("\n"));
      const sound = [
        "*** Add File: d/new",
        "+x",
        "+",
        "*** Update File: a",
        "*** Move to: moved",
        "@@",
        "-1",
        "+one",
        "*** Delete File: b",
      ];
      sound.push("*** Update File: moved", " one", "+more", "*** Add File: b", "+again");
      const { cursor } = await ws.changes();
      for (const fault of [
        ["*** Update File: c", "-4"],
        ["*** Add File: c", "+4"],
        ["*** Delete File: missing"],
        ["*** Update File: c", "*** Move to: b"],
      ]) {
        expect((await patch(...sound, ...fault)).status).toBe("failed");
      }
      expect((await createApplyPatch(ws)("*** Begin Patch\n*** Delete File: c\n")).output).toContain(
        "not a whole patch",
      );
      expect((await ws.changes()).cursor).toBe(cursor);
      expect(await patch(...sound)).toMatchObject({ status: "completed" });
      expect(new Set((await ws.changes({ since: cursor })).changes.map(({ rev }) => rev)).size).toBe(1);
      expect(await Promise.all(["/d/new", "/a", "/moved", "/b"].map((path) => ws.readFile(path)))).toEqual([
        "x\n\n",
        null,
        "one\nmore\n",
        "again\n",
      ]);
    }));
});
