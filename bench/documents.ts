// What the isolate holds, and how long it takes, while the read tool goes through large and hostile documents.
import assert from "node:assert/strict";
import { createHash, randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { request } from "node:http";
import { basename } from "node:path";
import { json } from "node:stream/consumers";
import { docx, drawn, pdf, pdfStream, xlsx } from "../test/support/documents.ts";
import { table } from "./report.ts";
import { range } from "./tree.ts";
import { bundle, startSampledWorker } from "./workerd.ts";

const MiB = 2 ** 20;
const TARGET_MIB = 64;
/** Past the end of every document, so that `read` parses all of it and then says how many lines it has. */
const END = 1e9;

const noise = (seed: unknown) => createHash("sha512").update(String(seed)).digest("hex");
const repeated = (count: number, make: (at: number) => string) => range(count).map(make).join("");
const paragraph = (text: string) => `<w:p><w:r><w:rPr><w:sz w:val="22"/></w:rPr><w:t>${text}</w:t></w:r></w:p>`;

/** Each row has a date, `numbers` amounts, and one string that no other row has. */
function workbook(rows: number, numbers: number, stringLength: number): Buffer {
  const row = (at: number) => {
    const digits = noise(at).replace(/\D/g, "");
    const amount = (column: number) =>
      `<c r="${"CDEFGHIJKL"[column]}${at + 1}"><v>${Number(digits.slice(5 * column, 5 * column + 6)) / 100}</v></c>`;
    const start = `<c r="A${at + 1}" t="s"><v>${at}</v></c><c r="B${at + 1}" s="1"><v>${40000 + (at % 5000)}</v></c>`;
    return `<row r="${at + 1}">${start}${repeated(numbers, amount)}</row>`;
  };
  const strings = repeated(rows, (at) => `<si><t>顧客 ${noise(-at).slice(0, stringLength)}</t></si>`);
  return xlsx({ Orders: repeated(rows, row) }, { strings, formats: [14] });
}

/** Each page has 50 lines, and a picture of `pictureBytes`. */
function report(pages: number, pictureBytes: number): Buffer {
  const line = (page: number, at: number) => noise([page, at]).slice(0, 75).replace(/.{5}/g, "$& ");
  const picture = `/Subtype/Image/Width ${pictureBytes}/Height 1/BitsPerComponent 8/ColorSpace/DeviceGray`;
  return pdf(
    range(pages).map((page) => `/X${page + 3} Do ${repeated(50, (at) => drawn(line(page, at), 50, 750 - 14 * at))}`),
    { others: range(pages).map(() => pdfStream(randomBytes(pictureBytes), picture)) },
  );
}

function formsThatDrawForms(): Buffer {
  const form = (at: number) =>
    pdfStream(at < 9 ? `/X${at + 4} Do `.repeat(10) : drawn("a"), "/Subtype/Form/BBox[0 0 612 792]", 0);
  return pdf(["/X3 Do"], { others: range(10).map(form) });
}

const CASES: [title: string, name: string, make: () => Buffer][] = [
  ["Workbook, 270,000 rows of 12 cells", "numbers.xlsx", () => workbook(270_000, 10, 4)],
  ["Workbook, 220,000 long strings", "strings.xlsx", () => workbook(220_000, 0, 100)],
  ["Workbook, 300,000 long strings", "more-strings.xlsx", () => workbook(300_000, 0, 110)],
  ["Word, 200,000 paragraphs", "long.docx", () => docx(repeated(200_000, (at) => paragraph(noise(at))))],
  ["PDF, 300 pages of text", "text.pdf", () => report(300, 1)],
  ["PDF, 300 pages with pictures", "pictures.pdf", () => report(300, 78_000)],
  ["Zip bomb: 400 MB of paragraphs", "paragraphs.docx", () => docx(paragraph("a".repeat(200)).repeat(1_500_000))],
  ["Zip bomb: one word of 400 MB", "word.docx", () => docx(paragraph("a".repeat(400e6)))],
  ["Zip bomb: 50 million elements", "elements.docx", () => docx("<w:p/>".repeat(50e6))],
  ["PDF bomb: a page of 1 GB", "page.pdf", () => pdf([pdfStream(Buffer.alloc(1e9, " "), "", 2), drawn("Next")])],
  ["PDF bomb: one word of 15 MB", "word.pdf", () => pdf([drawn("a".repeat(15e6))])],
  ["PDF bomb: a billion forms", "forms.pdf", formsThatDrawForms],
];

/** On a new connection each time: workerd can close an idle one just as it is used again. */
function send(url: string, body?: Buffer): Promise<{ error?: { message: string } }> {
  return new Promise((resolve, reject) => {
    const options = { method: body ? "PUT" : "GET", agent: false };
    request(url, options, (response) => resolve(json(response).then(Object)))
      .on("error", reject)
      .end(body);
  });
}

const given = process.argv.slice(2);
const cases: typeof CASES = given.some((each) => !CASES.some(([, name]) => name === each))
  ? given.map((path) => [basename(path), basename(path), () => readFileSync(path)])
  : CASES.filter(([, name]) => given.length === 0 || given.includes(name));

const code = await bundle({ entryPoints: [`${import.meta.dirname}/documents-worker.ts`], minify: true });
const bindings = { durableObjects: { HOLDER: { className: "Holder", useSQLite: true } }, r2Buckets: ["FILES"] };
const rows: string[][] = [];
const peaks: number[] = [];

for (const [title, name, make] of cases) {
  const body = make();
  // A new isolate for each file, so that no figure includes what another file loaded.
  const { worker, samples, stop } = await startSampledWorker(code, bindings);
  try {
    const url = new URL(encodeURIComponent(name), await worker.ready);
    const read = async (query: string) => {
      const start = performance.now();
      const { error } = await send(`${url}?${query}`);
      return { message: error?.message ?? "", seconds: `${((performance.now() - start) / 1000).toFixed(1)} s` };
    };
    await send(url.href, body);
    const [first, whole] = [await read("offset=1"), await read(`offset=${END}`)];
    await read(`offset=${END}&sampled`);
    const lines = /past the last line, (\d+)/.exec(whole.message)?.[1];
    const outcome = lines ? `${Number(lines).toLocaleString("en-US")} lines` : whole.message.replace(/: \/.*/, "");
    const peak = Math.max(...samples) / MiB;
    peaks.push(peak);
    const size = `${(body.length / 1e6).toFixed(body.length < 1e5 ? 3 : 1)} MB`;
    rows.push([title, size, outcome, `${peak.toFixed(1)} MiB`, `${samples.length}`, first.seconds, whole.seconds]);
    console.error(rows.at(-1)?.join(", "));
  } finally {
    await stop();
  }
}
console.log(table(["File", "size", "result", "peak held", "samples", "first read", "to the end"], rows));
assert.ok(Math.max(...peaks) <= TARGET_MIB, `More than ${TARGET_MIB} MiB was held.`);
