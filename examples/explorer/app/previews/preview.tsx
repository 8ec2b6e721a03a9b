import type { FileInfo } from "durable-workspace";
import type { ComponentType } from "react";
import { LARGEST_TEXT } from "../../shared/text.ts";
import { Article } from "./article.tsx";
import { DocumentText } from "./document.tsx";
import { Media, Page, Pdf } from "./embedded.tsx";
import type { PreviewProps } from "./props.ts";
import { CsvTable } from "./table.tsx";

const OFFICE = /officedocument|^application\/(msword|vnd\.ms-(word|excel|powerpoint))/;

/** How a file is previewed, if it can be. One that `isBinary` has no text to edit. */
export function previewOf({
  name,
  mimeType,
  size,
}: FileInfo): { View: ComponentType<PreviewProps>; isBinary?: boolean } | undefined {
  // Windows gives a CSV file the type of an Excel workbook.
  if (/\.[ct]sv$/i.test(name) || /^text\/(csv|tab-separated)/.test(mimeType)) return { View: CsvTable };
  if (mimeType.startsWith("text/html")) return { View: Page };
  if (mimeType.startsWith("text/markdown")) return size > LARGEST_TEXT ? undefined : { View: Article };

  if (/^(image|audio|video)\//.test(mimeType)) return { View: Media, isBinary: !mimeType.includes("svg") };
  if (mimeType === "application/pdf") return { View: navigator.pdfViewerEnabled ? Pdf : DocumentText, isBinary: true };
  return OFFICE.test(mimeType) ? { View: DocumentText, isBinary: true } : undefined;
}
