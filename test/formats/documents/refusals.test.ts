import fc from "fast-check";
import { expect, it } from "vitest";
import { extractText, openDocument } from "../../../src/formats/documents/index.ts";
import { LIMITS } from "../../../src/fs/limits.ts";
import { docx, drawn, pdf, relationships, xlsx, zip } from "../../support/documents.ts";
import { withWorkspace } from "../../support/workspace.ts";
import { extract } from "./extract.ts";

const p = (text) => `<w:p><w:r><w:t>${text}</w:t></w:r></w:p>`;

/** A compound file whose directory, in its first sector, names one stream. */
function compound(stream) {
  const bytes = Buffer.alloc(1536);
  bytes.write("d0cf11e0a1b11ae1", "hex");
  bytes.write(stream, 640, "utf16le");
  return bytes;
}

const locked = () => {
  const key = `<${"ab".repeat(32)}>`;
  const encrypt = `/Encrypt<</Filter/Standard/V 1/R 2/P -4/O${key}/U${key}>>/ID[${key}${key}]/Root`;
  return Buffer.from(
    pdf([drawn("a")])
      .toString("latin1")
      .replace("/Root", encrypt),
    "latin1",
  );
};

it.each([
  ["a scan", "a.pdf", () => pdf(["0 0 9 9 re f"]), /^ENOTSUP: .*scanned/],
  ["a PDF with a password", "a.pdf", locked, /^ENOTSUP: .*encrypted/],
  ["an Office file with a password", "a.docx", () => compound("EncryptedPackage"), /^ENOTSUP: .*encrypted/],
  ["an old file with a new name", "a.docx", () => compound("WordDocument"), /^ENOTSUP: .*Word's pre-2007/],
  ["an old presentation", "a", () => compound("PowerPoint Document"), /^ENOTSUP: .*PowerPoint's pre-2007/],
  ["a binary workbook", "a.xlsb", () => zip({ "_rels/.rels": relationships(["officeDocument", "w.bin"]) }), /xlsb/],
  ["a plain zip", "a.zip", () => zip({ "a.xml": "<a/>" }), /^ENOTSUP: .*holds no Word/],
  ["text", "a.docx", () => "Dear all", /^ENOTSUP: it is text/],
  ["an empty file", "a.docx", () => "", /^EINVAL: .*empty/],
  ["other bytes", "a.xlsx", () => Buffer.alloc(99, "\0\x01\x02"), /^EINVAL: .*damaged/],
  ["a cut Word file", "a.docx", () => docx(p("a")).subarray(0, 300), /^EINVAL: .*damaged.*cut short/],
  ["a cut PDF", "a.pdf", () => pdf([drawn("a")]).subarray(0, 60), /^EINVAL: .*damaged/],
  ["broken XML", "a.docx", () => docx("<w:p>"), /^EINVAL: .*damaged.*document\.xml/],
  ["an entity of the file's own", "a.docx", () => docx(p("&lol;")), /^EINVAL: .*damaged/],
])("says what is wrong with %s", (_, name, make, message) => expect(extract(make(), name)).rejects.toThrow(message));

it("fails as any read does on a missing file and a folder", () =>
  withWorkspace(async (ws) => {
    await expect(extractText(ws, "nothing.docx")).rejects.toMatchObject({ code: "ENOENT", path: "/nothing.docx" });
    await expect(extractText(ws, "/")).rejects.toMatchObject({ code: "EISDIR" });
  }));

const manyParts = (count, name) =>
  zip(Object.fromEntries(Array.from({ length: count }, (_, at) => [`${at}${name}.xml`, ""])));
const long = `<si><t>${"a".repeat(1e6)}</t></si>`;
const shared = (at) => `<c t="s"><v>${at}</v></c>`;

it.each([
  ["documentBlockLength", () => docx(p("a".repeat(3e6)))],
  ["documentBlockLength", () => xlsx({ S: `<row>${shared(0).repeat(999)}</row>` }, { strings: long })],
  ["documentBlockElements", () => docx(`<w:p>${"<w:r/>".repeat(99_999)}</w:p>`)],
  ["documentDepth", () => docx("<a>".repeat(999))],
  ["documentHeldBytes", () => xlsx({ S: `<row>${shared(29)}</row>` }, { strings: long.repeat(30) })],
  ["documentParts", () => manyParts(LIMITS.documentParts + 1, "")],
  ["documentParts", () => manyParts(100, "a".repeat(50_000))],
  ["documentTextLength", () => docx(p("a".repeat(1e6)).repeat(5))],
  ["pdfBytes", () => Buffer.concat([pdf([drawn("a")]), Buffer.alloc(LIMITS.pdfBytes)])],
])("names the limit %s", (limit, make) =>
  expect(extract(make())).rejects.toThrow(new RegExp(`^EFBIG: .*limit of ${LIMITS[limit].toLocaleString("en-US")} `)),
);

it("stops a small workbook that repeats one long string without end", () =>
  withWorkspace(async (ws) => {
    await ws.writeFileBytes("/a", xlsx({ S: `<row>${shared(0)}</row>`.repeat(9999) }, { strings: long }));
    const document = await openDocument(ws, "/a");
    const drain = async () => {
      for await (const _ of document.chunks);
    };
    await expect(drain()).rejects.toThrow(/^EFBIG: its text/);
    expect(document.workDone).toBe(1);
  }));

it("gives the same text or a clear refusal when any byte of an Office file is changed", () =>
  withWorkspace(async (ws) => {
    const file = docx(p("Pay 100"));
    const property = fc.asyncProperty(fc.nat(file.length - 1), fc.integer({ min: 1, max: 255 }), async (at, bits) => {
      const changed = Buffer.from(file);
      changed[at] ^= bits;
      await ws.writeFileBytes("/a.docx", changed);
      const outcome = await extractText(ws, "/a.docx").catch((error) => error);
      expect(outcome.text ?? outcome.code).toMatch(/^(Pay 100\n|EINVAL|ENOTSUP|EFBIG)$/);
    });
    await fc.assert(property, { seed: 14, numRuns: 150 });
  }));
