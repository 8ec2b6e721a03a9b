import * as ai7 from "ai";
import * as ai6 from "ai6";
import { describe, expect, it } from "vitest";
import { bashExecutor } from "../../src/run/bash/index.ts";
import { createTools } from "../../src/tools/index.ts";
import { createLinks } from "../../src/web/http/index.ts";
import { corpus } from "../support/corpus.ts";
import { pdf } from "../support/documents.ts";
import { scriptedModel } from "../support/scripted-model.ts";
import { bytesAt, callsOn, hex, withTools } from "./tools-on.ts";

const PNG = Buffer.from(
  "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==",
  "base64",
);

describe("a change keeps all other bytes", () => {
  it.each([
    ["a literal $&", "x", "edit", { oldText: "x", newText: "$& $$" }, "$& $$"],
    ["bytes that are not UTF-8", hex("E9 0A 61"), "edit", { oldText: "a", newText: "b" }, hex("E9 0A 62")],
    ["Shift-JIS", hex("82 A2 61"), "edit", { oldText: "a", newText: "あ", encoding: "shift_jis" }, hex("82 A2 82 A0")],
    ["a mark", "\ufeffa", "edit", { oldText: "\ufeffa", newText: "\ufeffb" }, "\ufeffb"],
    ["UTF-16", hex("FF FE 68 00 69 00"), "edit", { oldText: "i", newText: "o" }, hex("FF FE 68 00 6F 00")],
    ["mixed endings", "a\r\nb\nc", "edit", { oldText: "c", newText: "d" }, "a\r\nb\nd"],
    ["LF against CRLF", "a\r\nb\r\nc", "edit", { oldText: "a\nb", newText: "1\n2\n3" }, "1\r\n2\r\n3\r\nc"],
    [
      "other whitespace",
      "x  \r\n\tif (a)  {\r\n\t\tb \r\ny ",
      "edit",
      { oldText: "  if (a) {\n    b\n", newText: "  if (c) {\n    d\n      e\n" },
      "x  \r\n\tif (c) {\r\n\t\td\r\n\t\t\te \r\ny ",
    ],
    ["missing indentation", "{\n    a\n    b\n}", "edit", { oldText: "a\nb", newText: "a\nc" }, "{\n    a\n    c\n}"],
    ["accents stored apart", "Mu\u0308ller e\u0301", "edit", { oldText: "Müller", newText: "M" }, "M e\u0301"],
    ["a line inserted", "a\r\nb", "patch", { line: 2, content: "new" }, "a\r\nnew\r\nb"],
    ["a line after the last", "a\nb", "patch", { line: 3, content: "c" }, "a\nb\nc"],
    ["lines removed", "a\nb\nc\n", "patch", { line: 1, count: 2 }, "c\n"],
    ["bytes", hex("FF 00 80"), "patch", { byte: 1, count: 1, content: "01 02" }, hex("FF 01 02 80")],
    ["converted endings", hex("FF FE 61 00 0A 00"), "patch", { lineEndings: "crlf" }, hex("FF FE 61 00 0D 00 0A 00")],
    ["a rewrite", "\ufeffa\r\nb\r\n", "write", { content: "a\nc\n" }, "\ufeffa\r\nc\r\n"],
    ["a rewrite of mixed endings", "a\r\nb\nc", "write", { content: "a\nb\nd" }, "a\r\nb\nd"],
    ["a rewrite beside a stray byte", hex("EF BB BF FF 61"), "write", { content: "\ufffdb" }, hex("EF BB BF FF 62")],
    ["a lone CR that is content", "1%\r9%\r\n", "patch", { lineEndings: "lf" }, "1%\r9%\n"],
    ["lone CRs that end lines", "a\rb\r", "patch", { lineEndings: "lf" }, "a\nb\n"],
    [
      "a loose match that is part of other lines",
      "max = 1\nx = 10\nx = 1\n",
      "edit",
      { oldText: " x  = 1\n", newText: " x = 2\n" },
      "max = 1\nx = 10\nx = 2\n",
    ],
    ["an append", hex("FF FE 68 00"), "write", { content: "i", append: true }, hex("FF FE 68 00 69 00")],
  ])("with %s", (_, before, tool, input, after) =>
    withTools({ "/f": before }, async (tools, ws) => {
      expect(await tools[tool]({ path: "/f", ...input })).toMatchObject({ success: true });
      expect(await bytesAt(ws, "/f")).toEqual(Buffer.from(after));
    }),
  );

  for (const [name, bytes] of [...corpus("text")].filter(([name]) => name !== "LICENSE")) {
    it(`with the sample ${name}, which also reads and searches correctly`, () =>
      withTools({ "/f": Buffer.concat([bytes, Buffer.from("\nKEY=old")]) }, async (tools, ws) => {
        const text = new TextDecoder({ shiftjis: "sjis" }[name] ?? name.replace("_", "-")).decode(bytes);
        expect((await tools.read({ path: "/f" })).data.content).toBe(`${text}\nKEY=old`);
        expect((await tools.grep({ pattern: /\P{ASCII}+/u.exec(text)[0] })).data.matches).not.toEqual([]);
        await tools.edit({ path: "/f", oldText: "KEY=old", newText: "KEY=new" });
        expect(await bytesAt(ws, "/f")).toEqual(Buffer.concat([bytes, Buffer.from("\nKEY=new")]));
      }));
  }
});

it("refuses with a cause and a next step, and changes nothing", () =>
  withTools(
    { "/a.txt": "x\ny\nx", "/b": hex("E9 0A 61"), "/d/e": "", "/same": "}\n}\n}", "/mac": "a\rb\r" },
    async (tools, ws) => {
      const { cursor } = await ws.changes();
      const refusals = [
        [tools.edit({ path: "/a.txt", oldText: "x", newText: "z" }), /lines 1, 3.*replaceAll/],
        [tools.edit({ path: "/a.txt", oldText: "y\nq", newText: "" }), /not found.*at line 2/],
        [tools.edit({ path: "/b", oldText: "a", newText: "あ" }), /windows-1252/],
        [tools.edit({ path: "/same", oldText: "}\n}", newText: "" }), /2 times, at lines 1, 2/],
        [tools.edit({ path: "/mac", oldText: "a\nb", newText: "" }), /lone CR.*lineEndings/],
        [tools.patch({ path: "/a.txt", line: 1, count: 1, text: "z" }), /"text".*count, content/],
        [tools.patch({ path: "/a.txt", line: 1 }), /nothing to insert/],
        [tools.read({ path: "/a.txt", offset: 3, column: 9 }), /past the end of line 3/],
        [tools.move({ src: "/a.txt", dest: "/b" }), /^EEXIST.*overwrite/],
        [tools.read({ path: "/A.md" }), /Did you mean \/a.txt/],
        [tools.read({ path: "/d" }), /^EISDIR.*list/],
        [tools.read({ path: 5 }), /^EINVAL.*string/s],
        [tools.grep({ pattern: "x", path: "/missing" }), /^ENOENT/],
        [tools.grep({ pattern: "f(" }), /literal: true/],
        [tools.patch({ path: "/a.txt", line: 9, count: 1 }), /has 3 lines/],
        [tools.write({ path: "/c", content: "zz", encoding: "hex" }), /not valid hex/],
        [tools.delete({ path: "/d" }), /^ENOTEMPTY.*recursive/],
      ];
      for (const [call, expected] of refusals)
        expect(await call.then(({ error }) => `${error.message} ${error.hint}`)).toMatch(expected);
      expect((await ws.changes()).cursor).toBe(cursor);
    },
  ));

it("lands parallel edits, and refuses a position that a parallel call has shifted", () =>
  withTools({ "/f": "a\nb\nc\n" }, async (tools, ws) => {
    await tools.read({ path: "/f" });
    await Promise.all(
      [tools, callsOn(ws), tools].map(({ edit }, i) => edit({ path: "/f", oldText: "abc"[i], newText: `${i}` })),
    );
    await tools.read({ path: "/f" });
    const results = await Promise.all([
      tools.patch({ path: "/f", line: 1, content: "top" }),
      tools.patch({ path: "/f", line: 3, count: 1 }),
    ]);
    expect([results.map(({ error }) => error?.code), await ws.readFile("/f")]).toEqual([
      [undefined, "ESTALE"],
      "top\n0\n1\n2\n",
    ]);
  }));

it("will not overwrite a person's edit, even after hibernation or an edit of its own", () =>
  withTools({ "/f": "one" }, async (_, ws, { reopen }) => {
    const on = (fs) => callsOn(fs, { session: { store: fs.state, id: "chat" } });
    await on(ws).read({ path: "/f" });
    await ws.appendFile("/f", " and a person's");
    const tools = on(reopen());
    await tools.edit({ path: "/f", oldText: "one", newText: "two" });
    for (const { error } of [await tools.write({ path: "/f", content: "" }), await tools.delete({ path: "/f" })]) {
      expect(error).toMatchObject({ code: "ESTALE", hint: expect.stringContaining("Read the file again") });
    }
    await tools.read({ path: "/f" });
    for (const content of ["three", "four"]) expect((await tools.write({ path: "/f", content })).success).toBe(true);
  }));

it.each([1000, 9_000_000])("reads all of a file in bounded, well-formed parts (%d bytes before)", (padding) => {
  const text = `short\n${"😀あ".repeat(30)}\n\nlast`;
  return withTools({ "/f": `${"あ".repeat(Math.floor(padding / 3))}\n${text}` }, async (_, ws) => {
    const { read } = callsOn(ws, { maxOutputBytes: 101 });
    let whole = "";
    for (let next = { offset: 2 }; next; ) {
      const { data, message } = await read({ path: "/f", ...next });
      expect([Buffer.byteLength(data.content) <= 101, message.includes("Cut short")]).toEqual([true, data.truncated]);
      [whole, next] = [whole + data.content, data.next];
    }
    expect(whole).toBe(text);
  });
});

it("greps UTF-16 with and without a mark, and shows a window on a long line", () =>
  withTools(
    {
      "/marked": hex("FF FE 68 00 69 00"),
      "/bare": hex("68 00 69 00"),
      "/long": `${"x".repeat(3000)}hi${"y".repeat(2000)}`,
      "/bin": hex("00 01 02 68 69"),
    },
    async (tools) => {
      const { data, message } = await tools.grep({ pattern: "hi" });
      expect(data.matches.map(({ path, text }) => [path, text.includes("hi") && text.length < 500])).toEqual([
        ["/bare", true],
        ["/long", true],
        ["/marked", true],
      ]);
      expect((await tools.grep({ pattern: "h\\ni", context: 500 })).message).toContain("cannot span lines");
      expect(message).toBe("3 matches. Left out 1 binary file.");
      expect((await tools.read({ path: "/bin" })).data).toMatchObject({
        size: 5,
        content: expect.stringMatching(/^00000000 {2}00 01 02 68 69 +\.\.\.hi$/),
      });
    },
  ));

it("lists a file whose encoding is in doubt as not searched, rather than as without matches", () =>
  withTools({ "/gbk": hex("D5 C5 C8 FD 20 61") }, async (tools) => {
    expect((await tools.grep({ pattern: "张三" })).data.skipped).toEqual([{ path: "/gbk", reason: "encoding" }]);
    expect((await tools.grep({ pattern: "a" })).message).toBe("1 match.");
  }));

it("uses the one name that looks like what was typed, and lists several", () =>
  withTools({ "/Cafe\u0301/at 1\u202fPM.txt": "found", "/a\u00a0b": "", "/a\u2003b": "" }, async (tools) => {
    expect((await tools.read({ path: "/Café/at 1 PM.txt" })).data.content).toBe("found");
    expect((await tools.read({ path: "/a b" })).error.hint).toContain("a\\u00a0b, a\\u2003b");
  }));

it("lists, finds, packs and unpacks", () =>
  withTools(
    { "/p/src/a.ts": "12", "/p/node_modules/x/i.js": "" },
    async (tools) => {
      expect((await tools.list({ path: "/p", depth: 9 })).data.entries).toEqual([
        "node_modules/",
        "src/",
        "src/a.ts (2 B)",
      ]);
      await tools.archive({ action: "create", path: "/a.zip", sources: ["/p/src"] });
      expect((await tools.list({ path: "/a.zip" })).data.entries).toEqual(["src/", "src/a.ts (2 B)"]);
      await tools.archive({ action: "extract", path: "/a.zip", dest: "/q" });
      await tools.copy({ src: "/q", dest: "/r" });
      expect((await tools.glob({ pattern: "**/*.ts" })).data.paths).toEqual([
        "/p/src/a.ts",
        "/q/src/a.ts",
        "/r/src/a.ts",
      ]);
      expect((await tools.usage({})).data).toMatchObject({ fileCount: 5, limits: { maxEntries: 99 } });
    },
    { limits: { maxEntries: 99 } },
  ));

it("offers bash, undo, links and locked edits when it has them, and only readers when read-only", () =>
  withTools(
    { "/f": "one" },
    async (_, ws) => {
      const fs = ws.view({ actor: "model" });
      const options = { bash: bashExecutor(fs), links: createLinks(ws), snapshots: ws.snapshots, lockedEdits: true };
      expect(Object.keys(callsOn(fs, { ...options, readonly: true }))).toEqual([
        "read",
        "list",
        "glob",
        "grep",
        "usage",
        "history",
      ]);
      const tools = callsOn(fs, options);
      await tools.snapshot({ name: "start" });
      const { workingCopy } = (await tools.locked_edit({ action: "open", path: "/f" })).data;
      await expect(ws.writeFile("/f", "")).rejects.toThrow(/^EBUSY/);
      await tools.bash({ command: `printf two > ${workingCopy}` });
      await tools.locked_edit({ action: "save", path: "/f" });
      expect([await ws.readFile("/f"), await ws.locks.list(), await ws.exists(workingCopy)]).toEqual([
        "two",
        [],
        false,
      ]);
      expect((await tools.link({ action: "create", path: "/f" })).data.url).toContain("/links/");

      await tools.delete({ path: "/f" });
      await tools.undo({ deleted: (await tools.history({})).data.deleted[0].id });
      await tools.undo({ path: "/f", version: (await tools.history({ path: "/f" })).data.versions[1].version });
      expect(await ws.readFile("/f")).toBe("one");
      await tools.mkdir({ path: "/d" });
      await tools.undo({ snapshot: "start" });
      expect(await ws.exists("/d")).toBe(false);
    },
    { history: { versions: true, trash: true } },
  ));

it.each([
  ["6", ai6],
  ["7", ai7],
])("runs in the loop of AI SDK %s, shows images and PDFs, and waits for approval", (_, ai) =>
  withTools({ "/a.png": PNG, "/a.pdf": pdf([""]) }, async (_, ws) => {
    const model = scriptedModel(
      [
        ["read", { path: "/a.png" }],
        ["read", { path: "/a.pdf" }],
      ],
      [["delete", { path: "/a.png" }]],
    );
    const tools = createTools(ws, { needsApproval: ["delete"] });
    const { content } = await ai.generateText({ model, tools, prompt: "Go", stopWhen: ai.stepCountIs(5) });
    const shown = model.doGenerateCalls[1].prompt.at(-1).content.map(({ output }) => output.value[1].mediaType);
    expect(shown).toEqual(["image/png", "application/pdf"]);
    expect([content.at(-1).type, await ws.exists("/a.png")]).toEqual(["tool-approval-request", true]);
    expect(() => createTools(ws, { needsApproval: ["delet"] })).toThrow("names no tool");
  }),
);

it("finds accents however they are stored, and says when bytes are damaged", () =>
  withTools(
    { "/nfd": "Mu\u0308ller", "/damaged": Buffer.concat([Buffer.from("éèêëàâ"), hex("EB")]) },
    async (tools) => {
      expect((await tools.grep({ pattern: "Müller" })).data.matches).toHaveLength(1);
      expect((await tools.read({ path: "/damaged" })).message).toContain("not valid utf-8");
    },
  ));
