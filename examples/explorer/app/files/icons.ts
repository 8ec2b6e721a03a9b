import type { FileInfo } from "durable-workspace";
import {
  File,
  FileAudio,
  FileCode,
  FileImage,
  FileSpreadsheet,
  FileSymlink,
  FileText,
  FileVideo,
  Folder,
} from "lucide-react";

const BY_MIME_TYPE = [
  [/^image\//, FileImage],
  [/^audio\//, FileAudio],
  [/^video\//, FileVideo],
  [/csv|tab-separated|spreadsheet/, FileSpreadsheet],
  [/script|json|html|css/, FileCode],
  [/^text\/|pdf|officedocument/, FileText],
] as const;

export function iconOf({ type, mimeType }: FileInfo) {
  if (type !== "file") return type === "directory" ? Folder : FileSymlink;
  return BY_MIME_TYPE.find(([pattern]) => pattern.test(mimeType))?.[1] ?? File;
}
