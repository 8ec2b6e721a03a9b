import { getDocumentProxy } from "unpdf";
import { messageOf, WorkspaceError } from "../../../fs/errors.ts";
import { LIMITS, MiB, tooLarge } from "../../../fs/limits.ts";
import type { FileInfo, WorkspaceFs } from "../../../fs/types.ts";
import { type Budget, SPLIT_IT } from "../budget.ts";
import { damaged, encrypted, HAS_NO_TEXT, unsupported } from "../kind.ts";
import { block, oneLine } from "../markdown.ts";
import { installHooks } from "./hooks.ts";
import { PageLayout, type TextItem } from "./layout.ts";
import { Meter } from "./meter.ts";

type Pdf = Awaited<ReturnType<typeof getDocumentProxy>>;
type Page = Awaited<ReturnType<Pdf["getPage"]>>;

/** PDF.js keeps the fonts that it has unpacked. They are dropped when they come to this much. */
const CACHED_BYTES = 2 * MiB;

/** Pieces of text on one page, each of which takes a few hundred bytes to lay out. */
const PAGE_ITEMS = 50_000;

const NO_TEXT = "[No text: the page is blank, or a scanned image]";
const TOO_LARGE = "[Left out: the page is too large to read]";
const BROKEN = "[Left out: the page is damaged]";
const MISSING_MAP = "Some Chinese, Japanese or Korean text is left out: its font needs a table that the file lacks.";
const WARNINGS = new Map([
  [NO_TEXT, "Some pages have no text: they are blank, or scanned images."],
  [TOO_LARGE, "Pages that need too much memory are left out."],
  [BROKEN, "Damaged pages are left out."],
]);

function overfull(path: string, what: string): WorkspaceError {
  const hint = "Get a simpler copy of the PDF, such as one that is printed to a new file.";
  return tooLarge(path, `the memory for ${what}`, LIMITS.pdfPageBytes, "bytes", hint);
}

/** What people typed into a form or wrote in the margin, which is not part of the page itself. */
async function annotationsOf(page: Page): Promise<string> {
  let text = "";
  for (const { subtype, fieldName, alternativeText, fieldValue, contentsObj } of await page.getAnnotations()) {
    const value = [fieldValue ?? []].flat().join(", ");
    if (subtype === "Widget" && value !== "" && value !== "Off") {
      text += `Form field ${oneLine(alternativeText || fieldName || "")}: ${oneLine(value)}\n`;
    } else if (!["Widget", "Link", "Popup"].includes(subtype) && contentsObj?.str) {
      text += `Comment: ${oneLine(contentsObj.str)}\n`;
    }
    if (text.length > LIMITS.pdfPageLength) break;
  }
  return text;
}

async function pageText(pdf: Pdf, number: number): Promise<string> {
  const page = await pdf.getPage(number);
  const layout = new PageLayout();
  let [length, count] = [0, 0];
  // Streamed, because an item takes far more memory than its text.
  const reader: ReadableStreamDefaultReader<{ items: TextItem[] }> = page.streamTextContent().getReader();
  for (let next = await reader.read(); !next.done; next = await reader.read()) {
    for (const item of next.value.items) {
      length += item.str.length;
      if (++count <= PAGE_ITEMS && length <= LIMITS.pdfPageLength) layout.add(item);
    }
  }
  const text = block(layout.toString()) + block(await annotationsOf(page));
  page.cleanup();
  return count > PAGE_ITEMS || length > LIMITS.pdfPageLength ? TOO_LARGE : text || NO_TEXT;
}

async function load(fs: WorkspaceFs, { path, size }: FileInfo, meter: Meter, warnings: Set<string>): Promise<Pdf> {
  if (size > LIMITS.pdfBytes) throw tooLarge(path, "the PDF", LIMITS.pdfBytes, "bytes", SPLIT_IT);
  meter.load(size);
  const bytes = await fs.readFileBytes(path);
  if (!bytes) throw new WorkspaceError("ENOENT", path);
  // PDF.js would otherwise fetch the tables and fonts that a file leaves out.
  class BinaryDataFactory {
    async fetch({ kind }: { kind: string }): Promise<never> {
      if (kind === "cMapUrl") warnings.add(MISSING_MAP);
      throw new Error("nothing is fetched");
    }
  }
  const options = {
    verbosity: 0,
    BinaryDataFactory,
    useWorkerFetch: false,
    useSystemFonts: false,
    disableFontFace: true,
  };
  try {
    return await meter.run(() => getDocumentProxy(bytes, options));
  } catch (error) {
    if (error instanceof WorkspaceError) throw error;
    if (meter.isOverfull) throw overfull(path, "its index");
    const isLocked = Object(error).name === "PasswordException" || /encryption/i.test(messageOf(error));
    throw isLocked ? encrypted(path) : damaged(path, messageOf(error).replace(/\.$/, ""));
  }
}

/** Why a PDF gave no text at all, from what stood in for its pages. */
function refusal(path: string, placeholders: string[], warnings: Set<string>): WorkspaceError {
  if (placeholders.includes(TOO_LARGE)) return overfull(path, "a page");
  if (placeholders.includes(BROKEN) || placeholders.length === 0) return damaged(path, "no page can be read");
  const reason = warnings.has(MISSING_MAP)
    ? `${HAS_NO_TEXT} that can be read: its Chinese, Japanese or Korean fonts need tables that the file lacks`
    : `${HAS_NO_TEXT}: it is scanned, or its pages are pictures or blank`;
  return unsupported(path, reason, "Run OCR on it, or get the original document.");
}

export async function* pdfText(
  fs: WorkspaceFs,
  file: FileInfo,
  budget: Budget,
  warnings: Set<string>,
): AsyncGenerator<string> {
  await installHooks();
  const meter = new Meter(budget);
  const pdf = await load(fs, file, meter, warnings);
  try {
    // Pages without text wait for one that has some, since a PDF that has none is refused.
    const waiting: string[] = [];
    let [hasText, cached] = [false, 0];
    for (let number = 1; number <= pdf.numPages; number++) {
      budget.spend("pages", 1);
      const read = await meter.run(() => pageText(pdf, number).catch(() => BROKEN));
      const text = meter.isOverfull ? TOO_LARGE : read;
      cached += meter.unpackedBytes;
      // A font that was stopped half way must not be kept either.
      if (cached > CACHED_BYTES || meter.isOverfull) {
        await pdf.cleanup();
        cached = 0;
      }
      const warning = WARNINGS.get(text);
      if (warning) warnings.add(warning);
      else hasText = true;
      waiting.push(text);
      if (!hasText) continue;
      const first = number - waiting.length + 1;
      yield* waiting.splice(0).map((each, at) => `## Page ${first + at} of ${pdf.numPages}\n\n${block(each)}`);
    }
    if (!hasText) throw refusal(file.path, waiting, warnings);
  } finally {
    await pdf.loadingTask.destroy();
  }
}
