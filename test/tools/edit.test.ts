import { describe, expect, it } from "vitest";
import * as sqlite from "../../src/formats/sqlite/index.ts";
import { corpus } from "../support/corpus.ts";
import { bytesAt, callsOn, hex, withTools } from "./tools-on.ts";

describe.each(["/a.py", "/script"])("in %s, an edit with the wrong whitespace", (path) => {
  it.each([
    [
      "adds a line after a block",
      "def f(a):\n    if a: \n        b()\n",
      "if a:\n        b()",
      "if a:\n        b()\n    c()",
      "def f(a):\n    if a: \n        b()\n    c()\n",
    ],
    [
      "adds one after a block that was moved left",
      "def f(a):\n    if a:\n        b()\n",
      "if a:\n    b()",
      "if a:\n    b()\nc()",
      "def f(a):\n    if a:\n        b()\n    c()\n",
    ],
    [
      "never moves a line that it left alone",
      "for x in y:\n    b()\nc()\n",
      "    b()\n    c()",
      "    B()\n    c()",
      "for x in y:\n    B()\nc()\n",
    ],
    [
      "keeps the spaces in a line that it left alone",
      'a  =  "x  y" \nb = 1\n',
      'a = "x y"\nb = 1',
      'a = "x y"\nb = 2',
      'a  =  "x  y" \nb = 2\n',
    ],
    ["keeps the spaces in a string that it did not change", 'a = "x  y"\n', 'a = "x y"', 'b = "x y"', 'b = "x  y"\n'],
    [
      "uses the file's step",
      "if a:\n    b()\n    z()\n",
      "if a:\n  b()",
      "if a:\n  b()\n  if c:\n    d()",
      "if a:\n    b()\n    if c:\n        d()\n    z()\n",
    ],
    ["uses the file's line endings", "a\nb\n", "a\r\nb", "a\r\nc\r\nb", "a\nc\nb\n"],
    ["deletes whole lines", "if a:\n\tb()\n\tc()\n", "    b()\n", "", "if a:\n\tc()\n"],
  ])("%s", (_, before, oldText, newText, after) =>
    withTools({ [path]: before }, async ({ edit }, ws) => {
      expect(await edit({ path, oldText, newText })).toMatchObject({ success: true });
      expect(await ws.readFile(path)).toBe(after);
    }),
  );

  it.each([
    [
      "between two lines that it takes for one block",
      "for x in y:\n    b()\nc()\n",
      "    b()\n    c()",
      "    b()\n    n()\n    c()",
    ],
    ["where only the old text may be off", "if a:\n    b()\n    c()\n", "b()\nc()", "    b()\n    n()\n    c()"],
    ["that changes only whitespace", "a  =  1\n", "a =  1", "a =  1 "],
    ["that would end inside a word", "x = 10\n", "x  = 1", "x = 2"],
  ])("is refused %s", (_, before, oldText, newText) =>
    withTools({ [path]: before }, async ({ edit }, ws) => {
      expect((await edit({ path, oldText, newText })).error.code).toBe("EINVAL");
      expect(await ws.readFile(path)).toBe(before);
    }),
  );
});

it("refuses an exact match of a line without its indentation only if the new lines lack it too", () =>
  withTools({ "/a.py": "def f():\n    a()\n    b()\n" }, async ({ edit }, ws) => {
    const replace = (oldText, newText) => edit({ path: "/a.py", oldText, newText });
    for (const texts of [
      ["a()", "a()\nn()"],
      ["a()", "if x:\n    a()"],
      ["a()\n", ""],
      ["  b()", "  b()\n  n()"],
    ]) {
      expect((await replace(...texts)).error?.message, texts[1]).toContain("in doubt");
    }
    expect((await replace("a()", "if x:\n        a()")).message).toBe("Replaced 1 match in /a.py.");
    expect((await replace("b()", "b()\n\ndef g():\n    pass")).message).toContain("check the excerpt");
    expect(await ws.readFile("/a.py")).toBe("def f():\n    if x:\n        a()\n    b()\n\ndef g():\n    pass\n");
  }));

it("leaves the endings and the damaged bytes of the lines that an exact edit repeats", () =>
  withTools({ "/f": hex("EF BB BF 61 0D 0A FF 0A 63 0A") }, async ({ edit }, ws) => {
    await edit({ path: "/f", oldText: "a\n\ufffd\nc", newText: "a\n\ufffd\nd" });
    expect(await bytesAt(ws, "/f")).toEqual(hex("EF BB BF 61 0D 0A FF 0A 64 0A"));
  }));

it("shows the lines as they now are", () =>
  withTools({ "/f": "1\n2\n3\nx\n5\n6\n7\n8\n9\nx", "/long": `${"a".repeat(9000)}x` }, async ({ edit, patch }) => {
    const { data } = await edit({ path: "/f", oldText: "x", newText: "y\nz", replaceAll: true });
    expect(data.excerpt).toBe("2\t2\n3\t3\n4\ty\n5\tz\n6\t5\n7\t6\n…\n9\t8\n10\t9\n11\ty\n12\tz");
    expect((await patch({ path: "/f", line: 1, count: 10 })).data.excerpt).toBe("1\ty\n2\tz");
    expect((await edit({ path: "/long", oldText: "x", newText: "y" })).data.excerpt).toBe(`1\t…${"a".repeat(50)}y`);
  }));

it("never takes half of a Shift-JIS character for a backslash", () => {
  const sjis = (path) => Buffer.concat([hex("23 20 95 5C 8E A6 0D 0A"), Buffer.from(`path=${path}\r\n`)]);
  return withTools({ "/f": sjis("a\\b") }, async ({ edit }, ws) => {
    const input = { path: "/f", oldText: "\\", newText: "/", replaceAll: true };
    expect((await edit(input)).error.message).toMatch(/shift_jis.*half of a character/);
    expect((await edit({ ...input, encoding: "shift_jis" })).data.replacements).toBe(1);
    expect(await bytesAt(ws, "/f")).toEqual(sjis("a/b"));
  });
});

it("says so whenever it acts on a guessed encoding", () =>
  withTools({ "/f": Buffer.from("Müller grüßt\n", "latin1") }, async ({ edit, patch, write }) => {
    const results = [
      await edit({ path: "/f", oldText: "ß", newText: "ss" }),
      await patch({ path: "/f", line: 1, content: "ä" }),
      await patch({ path: "/f", lineEndings: "crlf" }),
      await write({ path: "/f", content: "ö", append: true }),
      await write({ path: "/f", content: "é" }),
    ];
    for (const { message } of results) expect(message).toContain("guessed to be windows-1252");
  }));

const BINARIES = [
  ["a.docx", hex(`50 4B 03 04 14 00 00 00 00 00 ${"00".repeat(40)}`)],
  [
    "picture.txt",
    hex(
      "89 50 4E 47 0D 0A 1A 0A 00 00 00 0D 49 48 44 52 00 00 00 01 00 00 00 01 08 06 00 00 00 00 00 00 00 00 00 00 00 49 44 41 54 00",
    ),
  ],
  ["a.pdf", Buffer.from("%PDF-1.7\n%\xe2\xe3\xcf\xd3\n1 0 obj\n", "latin1")],
  ...[...corpus("documents")].filter(([name]) => /^test.*\.(docx|xlsx?|pptx|pdf)$/.test(name)),
];

it.each(BINARIES)("refuses to put text over or into %s", (name, bytes) =>
  withTools({ [`/${name}`]: bytes }, async (_, ws) => {
    const [{ write, edit, patch, csv, sql }, path] = [callsOn(ws, { sqlite }), `/${name}`];
    await sql({ path: "/db", sql: "CREATE TABLE t (a)" });
    const results = [
      await write({ path, content: "text" }),
      await write({ path, content: "text", append: true }),
      await write({ path, content: "text", encoding: "utf-8" }),
      await edit({ path, oldText: "P", newText: "Q", replaceAll: true, encoding: "utf-8" }),
      await patch({ path, line: 1, content: "text", encoding: "utf-8" }),
      await csv({ action: "export", path, database: "/db", sql: "SELECT 1" }),
    ];
    for (const { error } of results)
      expect(error).toMatchObject({ code: "EINVAL", hint: expect.stringContaining("another path") });
    expect((await bytesAt(ws, path)).equals(bytes)).toBe(true);
    expect((await write({ path, content: "00", encoding: "hex" })).success).toBe(true);
  }),
);

it("still adds to a log with a NUL in it, and warns that text makes no document", () =>
  withTools({ "/a.log": "a\0\0\nb\n", "/wide.txt": hex("FF FE 68 00") }, async ({ write }, ws) => {
    await write({ path: "/a.log", content: "c\n", append: true });
    expect(await ws.readFile("/a.log")).toBe("a\0\0\nb\nc\n");
    expect((await write({ path: "/new.docx", content: "Hello" })).message).toContain("plain text");
    expect((await write({ path: "/wide.txt", content: "i", append: true, encoding: "utf-8" })).error.message).toContain(
      "UTF-16",
    );
  }));

it("takes exact YAML with a key that has no value", () =>
  withTools({ "/a.yml": "a:\n  b: 1\n" }, async ({ edit }, ws) => {
    await edit({ path: "/a.yml", oldText: "b: 1", newText: "b: 1\n  empty:\n  z: 1" });
    expect(await ws.readFile("/a.yml")).toBe("a:\n  b: 1\n  empty:\n  z: 1\n");
  }));

const PYTHON = "def f(a):\n    if a:\n        go(a)\n    run()\n";
const YAML = "job:\n  image: pg\n  steps:\n    - run: |\n        echo a\n        echo b\n";

it.each([
  ["a shell block in YAML", "/a.yml", YAML, "echo a", "if x; then\n          echo a\n        fi"],
  ["a second YAML document", "/a.yml", "a:\n  b: 1\n", "b: 1", "b: 1\n---\nc: 2"],
  ["a comment at the margin", "/a.py", PYTHON, "go(a)", "go(a)\n# print(a)"],
  ["a main guard", "/a.py", PYTHON, "run()", 'run()\nif __name__ == "__main__":\n    f(1)'],
  ["a closing bracket", "/a.py", "x = [\n    1,\n    2]\n", "2]", "2,\n]"],
  ["a continued line", "/a.py", PYTHON, "go(a)", "go(a)\n        x = (a and\n             b)"],
  ["a line after one that has part of its indentation", "/a.py", PYTHON, "    go(a)", "    go(a)\n        more()"],
  ["a corrected indentation", "/a.py", "def f():\n    a()\n     b()\n", " b()", "b()"],
])("makes an exact edit as written: %s", (_, path, before, oldText, newText) =>
  withTools({ [path]: before }, async ({ edit }, ws) => {
    expect(await edit({ path, oldText, newText })).toMatchObject({ success: true });
    expect(await ws.readFile(path)).toBe(before.replace(oldText, newText));
  }),
);

it.each([
  ["after a comment", "/a.py", PYTHON, "run()", "run()\n# Then\nmore()"],
  ["in a shell block", "/a.yml", YAML, "echo a", "if x; then\n  echo a\nfi"],
  ["as a shell comment", "/a.yml", YAML, "echo a", "echo a\n# Then"],
])("refuses new lines that lack their indentation %s", (_, path, before, oldText, newText) =>
  withTools({ [path]: before }, async ({ edit }) => {
    expect((await edit({ path, oldText, newText })).error.message).toContain("in doubt");
  }),
);

it("does not take text for bytes when a patch gives 0 for both line and byte", () =>
  withTools({ "/f": "a\n" }, async ({ patch }, ws) => {
    for (const content of ["2024\n", "2024", "face"]) {
      expect((await patch({ path: "/f", line: 0, byte: 0, count: 0, content })).error.code).toBe("EINVAL");
    }
    expect(await ws.readFile("/f")).toBe("a\n");
  }));
