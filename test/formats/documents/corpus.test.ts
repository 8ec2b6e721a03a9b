import { describe, expect, it } from "vitest";
import { corpus } from "../../support/corpus.ts";
import { zip } from "../../support/documents.ts";
import { sh } from "../../support/programs.ts";
import { textOf } from "./extract.ts";

const files = corpus("documents");
const textOfFile = (name) => textOf(files.get(name), name);

/** For each file in a zip, Python's own readers list every paragraph and cell, in the file's order. */
const PIECES = `python3 - <<'END'
import io, json, re, zipfile, xml.etree.ElementTree as xml
every = lambda element, tag: [each for each in element.iter() if each.tag.split("}")[-1] == tag]
text = lambda element: "".join(each.text or "" for each in every(element, "t"))
def pieces(file):
    def parts(pattern):
        for name in sorted(each for each in file.namelist() if re.fullmatch(pattern, each)):
            root = xml.fromstring(file.read(name))
            for each in every(root, "Fallback") + every(root, "rPh"): each.clear()
            yield root
    for part in parts("word/(document|footnotes).xml|ppt/slides/[^/]+.xml"):
        yield from (text(p) for p in every(part, "p") if len(every(p, "p")) == 1)
    strings = [text(each) for part in parts("xl/sharedStrings.xml") for each in every(part, "si")]
    for part in parts("xl/worksheets/[^/]+.xml"):
        for cell in every(part, "c"):
            raw = "".join(each.text for each in every(cell, "v"))
            yield strings[int(raw)] if cell.get("t") == "s" else text(cell) or raw.removesuffix(".0")
files = zipfile.ZipFile("input")
found = lambda name: [" ".join(each.split()) for each in pieces(zipfile.ZipFile(io.BytesIO(files.read(name))))]
print(json.dumps({name: list(filter(None, found(name))) for name in files.namelist()}))
END`;

describe.skipIf(files.size === 0)("files that other programs saved", () => {
  const readable = [...files.keys()].filter(
    (name) => /\.(docx|xlsx|pptx)$/.test(name) && !/^(pass_|date|empty)/.test(name),
  );

  let expected;
  async function piecesOf(name) {
    const all = () => zip(Object.fromEntries(readable.map((each) => [each, files.get(each)])));
    expected ??= JSON.parse(String(await sh(PIECES, all())));
    return expected[name];
  }

  it.each(readable)("gives all the text that Python finds in %s, in order", async (name) => {
    const pieces = await piecesOf(name);
    const text = (await textOfFile(name)).replace(/\[\^\d\]/g, "").replace(/\s+/g, " ");
    // A slide's title is moved to its top.
    const isOrdered = !name.endsWith(".pptx");
    let at = 0;
    for (const piece of pieces) {
      at = text.indexOf(piece, isOrdered ? at : 0) + piece.length;
      expect(at, piece).toBeGreaterThanOrEqual(piece.length);
    }
    expect(pieces.length).toBeGreaterThan(0);
  });

  it.each([
    ["date.xlsx", "| 1 | 2021-01-01 | 15 |\n| 2 | 2021-01-02 | 16 |\n| 3 | 255:10:10 | 17 |\n"],
    ["date_1904.xlsx", "| 1 | 2021-01-01 | 15 |\n| 2 | 2021-01-02 | 16 |\n| 3 | 255:10:10 | 17 |\n"],
    ["any_sheets.xlsx", "Sheets: Visible, Hidden (hidden), VeryHidden (hidden), Chart\n"],
    ["merge_cells.xlsx", "Merged cells: A1:B1, A2:A4, B2:D4"],
    ["empty.docx", /^$/],
    ["simple-list.docx", /^- Apple\n- Banana\n$/],
    ["text-box.docx", /^Datum plane\n$/],
    ["test.docx", "\n# Abstract\n"],
    ["test.pptx", /## Slide 4: A chart to test parsing:\n\n\[Chart: a3f6004b.*\| 2003 \| 2003 \|/s],
    ["test.pdf", /^## Page 1 of 1\n\n### 1 Introduction\n\nLarge language models \(LLMs\) are becoming/],
    ["test_notebook.ipynb", "```python\n# comment in code\nprint(42)\n```\n\nOutput:\n```\n42\n```"],
  ])("reads the structure of %s", async (name, text) => expect(await textOfFile(name)).toMatch(text));

  it.each([
    ["pass_protected.xlsx", "encrypted"],
    ["test.xls", "Excel's pre-2007"],
  ])("refuses %s", (name, reason) => expect(textOfFile(name)).rejects.toThrow(reason));
});
