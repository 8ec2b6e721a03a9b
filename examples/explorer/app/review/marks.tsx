import { SquareArrowRight, SquareDot, SquareMinus, SquarePlus, TriangleAlert } from "lucide-react";
import type { ChangedFile, LineCounts } from "../../shared/review.ts";
import { isUnsettled, type Notes } from "./progress.ts";

const ICONS = {
  added: SquarePlus,
  changed: SquareDot,
  deleted: SquareMinus,
  moved: SquareArrowRight,
  conflict: TriangleAlert,
};

export function StatusIcon({ file, notes }: { file: ChangedFile; notes: Notes | undefined }) {
  const status = isUnsettled(file, notes) ? "conflict" : file.status;
  const Icon = ICONS[status];
  return <Icon className={status} role="img" aria-label={status} />;
}

export function Counts({ lines }: { lines: LineCounts | undefined }) {
  if (!lines) return null;
  return (
    <span className="counts">
      {lines.added > 0 && <span className="added">+{lines.added.toLocaleString()}</span>}{" "}
      {lines.removed > 0 && <span className="deleted">−{lines.removed.toLocaleString()}</span>}
    </span>
  );
}
