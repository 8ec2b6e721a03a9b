import type { FileInfo, WorkspaceFs } from "../../../fs/types.ts";
import type { Budget } from "../budget.ts";
import { damaged, unsupported } from "../kind.ts";
import type { DocumentFormat } from "../types.ts";
import { excelText } from "./excel.ts";
import { Package } from "./package.ts";
import { powerPointText } from "./powerpoint.ts";
import { wordText } from "./word.ts";

/** By the root element of the main part, since a file's extension is often wrong. */
const READERS = {
  document: { format: "word", read: wordText, usualPart: "word/document.xml" },
  workbook: { format: "excel", read: excelText, usualPart: "xl/workbook.xml" },
  presentation: { format: "powerpoint", read: powerPointText, usualPart: "ppt/presentation.xml" },
} as const;

export async function openOffice(
  fs: WorkspaceFs,
  file: FileInfo,
  budget: Budget,
  warnings: Set<string>,
): Promise<{ format: DocumentFormat; chunks: AsyncIterable<string> }> {
  const parts = await Package.open(fs, file, budget, warnings);
  const declared = (await parts.relationships("")).ofType("officeDocument")[0];
  if (declared?.endsWith(".bin")) {
    const reason = "the workbook is in Excel's binary format (.xlsb), which cannot be read";
    throw unsupported(file.path, reason, "Get a copy that is saved as .xlsx.");
  }
  const main = [declared, ...Object.values(READERS).map(({ usualPart }) => usualPart)].find((part) => parts.has(part));
  if (declared && !main) throw damaged(file.path, `${declared} is missing`);
  const root = main && (await parts.rootOf(main));
  if (root && Object.hasOwn(READERS, root)) {
    const { format, read } = READERS[root as keyof typeof READERS];
    return { format, chunks: read(parts, main) };
  }
  const reason = "it is a zip file that holds no Word, Excel or PowerPoint document";
  throw unsupported(file.path, reason, "Extract it as an archive.");
}
