// Writes Office files and PDFs from their raw parts, for the tests and the benchmark.
import { Buffer } from "node:buffer";
import { crc32, deflateRawSync, deflateSync } from "node:zlib";

type Parts = Record<string, string | Uint8Array>;

function fields(...values: [bytes: 2 | 4, value: number][]): Buffer {
  return Buffer.concat(values.map(([bytes, value]) => Buffer.from(Uint32Array.of(value).buffer, 0, bytes)));
}

export function zip(parts: Parts): Buffer {
  const [entries, directory]: [Buffer[], Buffer[]] = [[], []];
  let offset = 0;
  for (const [path, content] of Object.entries(parts)) {
    const [name, bytes] = [Buffer.from(path), Buffer.from(content)];
    const packed = deflateRawSync(bytes);
    const sizes = fields([4, crc32(bytes)], [4, packed.length], [4, bytes.length], [2, name.length], [2, 0]);
    const header = Buffer.concat([fields([2, 20], [2, 0], [2, 8], [4, 0x210000]), sizes]);
    entries.push(fields([4, 0x04034b50]), header, name, packed);
    directory.push(fields([4, 0x02014b50], [2, 20]), header, Buffer.alloc(10), fields([4, offset]), name);
    offset += 30 + name.length + packed.length;
  }
  const [index, count] = [Buffer.concat(directory), Object.keys(parts).length];
  const end = fields([4, 0x06054b50], [4, 0], [2, count], [2, count], [4, index.length], [4, offset], [2, 0]);
  return Buffer.concat([...entries, index, end]);
}

/** Each is `[type, target]`. Their ids are `r0`, `r1` and so on. */
export function relationships(...all: string[][]): string {
  const each = all.map(
    ([type, target], at) => `<Relationship Id="r${at}" Type="http://x/${type}" Target="${target}"/>`,
  );
  return `<Relationships>${each.join("")}</Relationships>`;
}

/** `others` are the parts beside the body, by the type of their relationship. The first has the id `r1`. */
export function docx(body: string, others: Record<string, string> = {}): Buffer {
  const types = Object.keys(others);
  return zip({
    "_rels/.rels": relationships(["officeDocument", "word/document.xml"]),
    "word/document.xml": `<w:document><w:body>${body}</w:body></w:document>`,
    "word/_rels/document.xml.rels": relationships(
      ["hyperlink", "https://example.com/"],
      ...types.map((type) => [type, `${type}.xml`]),
    ),
    ...Object.fromEntries(types.map((type) => [`word/${type}.xml`, `<root>${others[type]}</root>`])),
  });
}

/** `sheets` holds the rows of each sheet, by its name. Cell style 1 has the first of `formats`. */
export function xlsx(
  sheets: Record<string, string>,
  { strings = "", formats = [] as (string | number)[], settings = "", parts = {} as Parts } = {},
): Buffer {
  const names = Object.keys(sheets);
  const codes = formats.map((code, at) => `<numFmt numFmtId="${200 + at}" formatCode='${code}'/>`);
  const styles = formats.map((code, at) => `<xf numFmtId="${typeof code === "number" ? code : 200 + at}"/>`);
  const list = names.map((name, at) => `<sheet name="${name}" r:id="r${at + 2}"/>`);
  return zip({
    "_rels/.rels": relationships(["officeDocument", "/xl/workbook.xml"]),
    "xl/workbook.xml": `<workbook>${settings}<sheets>${list.join("")}</sheets></workbook>`,
    "xl/_rels/workbook.xml.rels": relationships(
      ["sharedStrings", "sharedStrings.xml"],
      ["styles", "styles.xml"],
      ...names.map((_, at) => ["worksheet", `sheet${at}.xml`]),
    ),
    "xl/sharedStrings.xml": `<sst>${strings}</sst>`,
    "xl/styles.xml": `<styleSheet><numFmts>${codes.join("")}</numFmts><cellXfs><xf/>${styles.join("")}</cellXfs></styleSheet>`,
    ...Object.fromEntries(
      names.map((name, at) => [`xl/sheet${at}.xml`, `<worksheet><sheetData>${sheets[name]}</sheetData></worksheet>`]),
    ),
    ...parts,
  });
}

export function pdfStream(content: string | Uint8Array, entries = "", deflations = 1): Buffer {
  let bytes = Buffer.from(content);
  for (let done = 0; done < deflations; done++) bytes = deflateSync(bytes);
  const head = `<<${entries}/Filter[${"/FlateDecode".repeat(deflations)}]/Length ${bytes.length}>>\nstream\n`;
  return Buffer.concat([Buffer.from(head), bytes, Buffer.from("\nendstream")]);
}

/** Draws text in Helvetica. */
export const drawn = (text: string, x = 50, y = 700, size = 10): string =>
  `BT /F ${size} Tf ${x} ${y} Td (${text}) Tj ET\n`;

/** A page is what it draws, or a stream of that. `others` are objects 3 and on, which pages draw as `/X3 Do`. */
export function pdf(pages: (string | Buffer)[], { others = [] as (string | Buffer)[], page = "" } = {}): Buffer {
  const first = 3 + others.length;
  const font = "/Font<</F<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>>>";
  const resources = `/Resources<<${font}/XObject<<${others.map((_, at) => `/X${at + 3} ${at + 3} 0 R`).join("")}>>>>`;
  const kids = pages.map((_, at) => `${first + 2 * at} 0 R`).join(" ");
  const objects = [
    "<</Type/Catalog/Pages 2 0 R>>",
    `<</Type/Pages/Kids[${kids}]/Count ${pages.length}/MediaBox[0 0 612 792]${resources}>>`,
    ...others,
    ...pages.flatMap((content, at) => [
      `<</Type/Page/Parent 2 0 R/Contents ${first + 2 * at + 1} 0 R${page}>>`,
      typeof content === "string" ? pdfStream(content) : content,
    ]),
  ];
  const pieces = [Buffer.from("%PDF-1.4\n")];
  let [offset, index] = [9, `xref\n0 ${objects.length + 1}\n0000000000 65535 f \n`];
  for (const [at, object] of objects.entries()) {
    const piece = Buffer.concat([Buffer.from(`${at + 1} 0 obj\n`), Buffer.from(object), Buffer.from("\nendobj\n")]);
    pieces.push(piece);
    index += `${String(offset).padStart(10, "0")} 00000 n \n`;
    offset += piece.length;
  }
  const trailer = `trailer\n<</Size ${objects.length + 1}/Root 1 0 R>>\nstartxref\n${offset}\n%%EOF\n`;
  return Buffer.concat([...pieces, Buffer.from(index + trailer)]);
}
