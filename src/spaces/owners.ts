import type { FileOwner } from "../fs/capabilities.ts";
import { invalid } from "../fs/errors.ts";
import type { GroupMode } from "../fs/types.ts";

const MODES: readonly GroupMode[] = ["owner", "group", "owner_ro"];

export const labelOf = ({ owner, mode }: FileOwner) => JSON.stringify([owner, mode]);

/** What the host wrote itself has no owner, and is everyone's. */
export function ownerOf(label: string | null): FileOwner {
  const [owner, mode]: [string | null, GroupMode] = label === null ? [null, "group"] : JSON.parse(label);
  return { owner, mode };
}

export function assertMode(mode: GroupMode): void {
  if (!MODES.includes(mode)) throw invalid(`mode must be one of ${MODES.join(", ")}`);
}
