import { extractText as libraryText } from "unpdf";
import { expect, it } from "vitest";
import { extractText } from "../../../src/formats/documents/index.ts";
import { LIMITS } from "../../../src/fs/limits.ts";
import { drawn, pdf, pdfStream } from "../../support/documents.ts";
import { withWorkspace } from "../../support/workspace.ts";
import { extract, lines, textOf } from "./extract.ts";

const overfull = () => pdfStream(`${" ".repeat(LIMITS.pdfPageBytes)}${drawn("Late")}`, "", 2);

it("numbers pages, and marks headings, paragraphs and pages with no text", async () => {
  const body = [680, 668, 656, 630].map((y) => drawn(`The line at ${y}`, 50, y)).join("");
  expect(await extract(pdf(["", drawn("Title", 50, 700, 18) + body]))).toEqual({
    text: lines(
      ...["## Page 1 of 2", "", "[No text: the page is blank, or a scanned image]", "", "## Page 2 of 2", ""],
      ...["### Title", "", "The line at 680", "The line at 668", "The line at 656", "", "The line at 630"],
    ),
    format: "pdf",
    warnings: [expect.stringContaining("no text")],
  });
});

it("keeps an amount in its column when the cell before it is empty", async () => {
  const rows = [
    ["Item", "Debit", "Credit"],
    ["Rent", "900", ""],
    ["Pay", "", "2000"],
  ];
  const page = rows.flatMap((row, y) => row.map((text, x) => drawn(text, 50 + 35 * x, 700 - 12 * y))).join("");
  expect(await textOf(pdf([page]))).toContain(lines("Item | Debit | Credit", "Rent | 900", "Pay |  | 2000"));
});

it("reads what was typed into a form, and comments", async () => {
  const others = [
    "<</Subtype/Widget/FT/Tx/T(name)/V(Ada)/Rect[0 0 9 9]>>",
    "<</Subtype/Text/Contents(Check)/Rect[0 0 9 9]>>",
  ];
  const text = await textOf(pdf([drawn("Name:")], { others, page: "/Annots[3 0 R 4 0 R]" }));
  expect(text.split("\n")).toEqual(expect.arrayContaining(["Form field name: Ada", "Comment: Check"]));
});

it("reads a PDF with other bytes before its header", async () =>
  expect(await textOf(Buffer.concat([Buffer.from("\ufeff\n"), pdf([drawn("Hi")])]), "a.pdf")).toContain("Hi"));

it("leaves out a page that unpacks to too much, and reads the next", async () => {
  const { text, warnings } = await extract(pdf([overfull(), drawn("Next")]));
  expect(text).toBe(
    lines("## Page 1 of 2", "", "[Left out: the page is too large to read]", "", "## Page 2 of 2", "", "Next"),
  );
  expect(warnings).toEqual([expect.stringContaining("too much memory")]);
});

it.each([
  ["one long string", () => `(${"a".repeat(3e6)})`],
  ["one long array", () => `[${"1 ".repeat(2e6)}]`],
  ["many strings", () => `(${"a".repeat(1e5)})`.repeat(11)],
])("gives up a page with %s before it is drawn", (_, make) =>
  expect(extract(pdf([make()]))).rejects.toThrow(/^EFBIG: the memory for a page/),
);

it("limits nobody else's use of PDF.js, and leaves Object.prototype as it was", async () => {
  await expect(extract(pdf([overfull()]))).rejects.toThrow(/^EFBIG: the memory for a page/);
  expect((await libraryText(new Uint8Array(pdf([overfull()])))).text).toEqual(["Late"]);
  expect("_rawMinBufferLength" in {} || "allowStreams" in {}).toBe(false);
});

it("counts each of several PDFs that are read at once against its own limits", async () => {
  const files = [pdf([overfull(), drawn("a")]), pdf(Array(40).fill(drawn("b")))];
  const warnings = await withWorkspace(async (ws) => {
    await ws.batch(files.map((content, at) => ({ op: "write", path: `/${at}`, content })));
    return Promise.all(files.map(async (_, at) => (await extractText(ws, `/${at}`)).warnings.length));
  });
  expect(warnings).toEqual([1, 0]);
});

it("stops pages that add up to too much work", async () => {
  await expect(extract(pdf(Array(80).fill(overfull())))).rejects.toThrow(/^EFBIG: the unpacked content of its pages/);
});

it("refuses Brotli, whose output cannot be limited", async () => {
  const page = Buffer.from("<</Filter/BrotliDecode/Length 1>>\nstream\n;\nendstream");
  await expect(extract(pdf([page]))).rejects.toThrow(/^ENOTSUP: .*Brotli/);
});
