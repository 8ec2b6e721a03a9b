import type { FileInfo } from "durable-workspace";
import type { FileSelection } from "../state/selection.ts";

export interface PreviewProps {
  file: FileInfo;
  place: FileSelection;
}
