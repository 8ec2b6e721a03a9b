import { expect, it } from "vitest";
import * as documents from "../../src/formats/documents/index.ts";
import { LIMITS } from "../../src/fs/limits.ts";
import { createTools } from "../../src/tools/index.ts";
import { docx, drawn, pdf, xlsx } from "../support/documents.ts";
import { withWorkspace } from "../support/workspace.ts";

const withFiles = (files, options, body) =>
  withWorkspace(async (ws) => {
    for (const [path, content] of Object.entries(files)) await ws.writeFileBytes(path, Buffer.from(content));
    const tools = createTools(ws, options);
    return body(
      (input) => tools.read.execute(input),
      (input) => tools.grep.execute(input),
      ws,
    );
  });

const word = (...paragraphs) => docx(paragraphs.map((text) => `<w:p><w:r><w:t>${text}</w:t></w:r></w:p>`).join(""));
const numbers = (count) => Array.from({ length: count }, (_, at) => `<row><c><v>${7 * at}</v></c></row>`).join("");

it.each([
  ["/a.xlsx", xlsx({ One: numbers(500), Two: numbers(9) })],
  ["/a.docx", word("é".repeat(3000), "end")],
  ["/a.pdf", pdf(Array.from({ length: 60 }, (_, at) => drawn(`Text of page ${at}`)))],
])("pages through %s, and gives all of its text once", (path, file) =>
  withFiles({ [path]: file }, { documents, maxOutputBytes: 1000 }, async (read, _, ws) => {
    const pages = [];
    for (let next = {}; next; next = pages.at(-1).next) pages.push((await read({ path, ...next })).data);
    expect(pages.length).toBeGreaterThan(2);
    expect(pages.map(({ content }) => content).join("")).toBe((await documents.extractText(ws, path)).text);
  }),
);

it("parses no further than the lines that are asked for", () =>
  withFiles({ "/a.xlsx": xlsx({ S: `${numbers(9000)}<broken` }) }, { documents }, async (read) => {
    expect((await read({ path: "/a.xlsx", limit: 5 })).data.content).toContain("| 1 | 0 |");
    expect((await read({ path: "/a.xlsx", offset: 9000 })).error.message).toContain("damaged");
  }));

it("reads a document for a model that fills in every argument", () =>
  withFiles({ "/a.docx": word("Hello") }, { documents }, async (read) => {
    const { data } = await read({ path: "/a.docx", offset: 0, limit: 0, column: 0, encoding: "utf-8" });
    expect(data).toMatchObject({ content: "Hello\n", format: "word" });
  }));

it("says how to get a document's text when the module was not passed", () =>
  withFiles({ "/a.docx": word("Hello") }, {}, async (read) => {
    expect(await read({ path: "/a.docx" })).toMatchObject({
      data: { content: "" },
      message: expect.stringContaining("durable-workspace/documents"),
    });
    expect((await read({ path: "/a.docx", offset: 16 })).data.content).toMatch(/^00000010 /);
  }));

it("attaches a scan for the model to read, unless it is too long for that", () =>
  withFiles({ "/a.pdf": pdf([""]), "/b.pdf": pdf(Array(101).fill("")) }, { documents }, async (read) => {
    expect(await read({ path: "/a.pdf" })).toMatchObject({
      data: { base64: expect.any(String) },
      message: expect.stringContaining("scanned"),
    });
    expect((await read({ path: "/b.pdf" })).error.message).toContain("scanned");
  }));

/** A PDF with no binary byte in it, which a plain search takes for text. */
const asciiPdf = (text) => {
  const hex = Buffer.from(drawn(text)).toString("hex");
  return pdf([Buffer.from(`<</Filter/ASCIIHexDecode/Length ${hex.length}>>\nstream\n${hex}\nendstream`)]);
};

const FOLDER = {
  "/a.txt": "Length of a file",
  "/b/Report.DOCX": word("First", "Length in Word"),
  "/b/[1] é.pdf": asciiPdf("Length in a PDF"),
  "/b/cut.docx": word("Length").subarray(0, 200),
  "/b/scan.pdf": pdf([""]),
  "/b/text.pdf": "Length, in no PDF",
  "/c.png": "\0Length",
};

it("searches documents beside other files, at the lines that read gives, and lists those that it cannot", () =>
  withFiles(FOLDER, { documents }, async (read, grep) => {
    const { matches, skipped, truncated } = (await grep({ pattern: "Length", limit: 4 })).data;
    expect(matches.map(({ text }) => text).sort()).toEqual([
      "Length in Word",
      "Length in a PDF",
      "Length of a file",
      "Length, in no PDF",
    ]);
    for (const { path, line, text } of matches) {
      expect((await read({ path, offset: line, limit: 1 })).data.content.trim()).toBe(text);
    }
    expect({ truncated, skipped }).toEqual({
      truncated: false,
      skipped: [
        { path: "/b/cut.docx", reason: expect.stringContaining("damaged") },
        { path: "/b/scan.pdf", reason: expect.stringContaining("scanned") },
      ],
    });
  }));

it("searches only the documents that path and include select", () =>
  withFiles({ ...FOLDER, "/unnamed": word("Length") }, { documents }, async (_, grep) => {
    const paths = async (input) => (await grep({ pattern: "^Length", ...input })).data.matches.map(({ path }) => path);
    expect(await paths({ include: "*.DOCX" })).toEqual(["/b/Report.DOCX"]);
    expect(await paths({ include: "*.txt" })).toEqual(["/a.txt"]);
    expect(await paths({ path: "/b/[1] é.pdf" })).toEqual(["/b/[1] é.pdf"]);
    expect(await paths({ path: "/unnamed" })).toEqual(["/unnamed"]);
  }));

it("says which documents a search did not reach", () => {
  const files = Array.from({ length: LIMITS.toolDocuments + 1 }, (_, at) => [`/${1000 + at}.docx`, word("a")]);
  return withFiles(Object.fromEntries(files), { documents }, async (_, grep) => {
    const { skipped } = (await grep({ pattern: "b" })).data;
    expect(skipped).toEqual([{ path: "/1200.docx", reason: expect.stringContaining("not reached") }]);
  });
});

it("says that it did not search documents when the module was not passed", () =>
  withFiles({ "/a.docx": word("Hello"), "/a.pdf": asciiPdf("Hello") }, {}, async (_, grep) => {
    expect((await grep({ pattern: "Hello" })).message).toMatch(/Did not search 2 documents.*workspace\/documents/);
  }));

const plot = { output_type: "display_data", data: { "image/png": "A".repeat(160_000), "text/plain": ["<Figure>"] } };
const log = { output_type: "stream", text: Array.from({ length: 500 }, (_, at) => `10%\rstep ${at}\r\n`) };
const error = { output_type: "error", traceback: ["\x1b[0;31mKeyError\x1b[0m", "'x'"] };
const notebook = JSON.stringify({
  metadata: { kernelspec: { language: "python" } },
  cells: [
    { cell_type: "markdown", source: `![a](data:image/png;base64,${"A".repeat(900_000)})` },
    { cell_type: "code", execution_count: 3, source: ["a = 1\n", "b"], outputs: [plot, plot, plot, log, error] },
  ],
});

it("reads a notebook as cells with short outputs, and as JSON when given an encoding", () =>
  withFiles({ "/a.ipynb": `\ufeff${notebook}` }, {}, async (read) => {
    const { content } = (await read({ path: "/a.ipynb" })).data;
    expect(content).toContain("## Cell 2 (code, In [3])\n\n```python\na = 1\nb\n```");
    expect(content).toContain("<Figure>\n[image/png left out]\nstep 0\n");
    expect(content).toMatch(/step 9\n\[480 lines left out\]\nstep 490\n.*step 499\nKeyError\n'x'/s);
    expect(content.length).toBeLessThan(600);
    expect((await read({ path: "/a.ipynb", encoding: "utf-8" })).data.content).toMatch(/^\{"metadata"/);
  }));

it.each([
  ['{"cells": [\n<<<<<<< HEAD\n', "not valid JSON"],
  ['{"worksheets": []}', "format 4"],
  [`{"cells": [${"{},".repeat(200_000)}{}]}`, "300,000 JSON values"],
])("reads a notebook that has no cells to show as text %#", (json, reason) =>
  withFiles({ "/a.ipynb": json }, {}, async (read) => {
    const { data, message } = await read({ path: "/a.ipynb" });
    expect([data.content, message]).toEqual([json.slice(0, 50_000), expect.stringContaining(reason)]);
  }),
);
