import type { FileInfo } from "durable-workspace";
import { afterMove, parentOf } from "../../shared/paths.ts";
import { mirror, onMove } from "../state/connection.ts";
import { selection } from "../state/selection.ts";
import { signal } from "../state/signal.ts";
import { naturally } from "../ui/format.ts";

export interface Row {
  info: FileInfo;
  depth: number;
}

export const expanded = signal<ReadonlySet<string>>(new Set(["/", "/src", "/site"]));
/** The row that the keys act on. */
export const focusedPath = signal("");

export function setOpen(dir: string, isOpen: boolean): void {
  if (expanded.get().has(dir) === isOpen) return;
  expanded.set(new Set(isOpen ? [...expanded.get(), dir] : [...expanded.get()].filter((each) => each !== dir)));
}

export function reveal(path: string): void {
  for (let dir = parentOf(path); dir !== "/"; dir = parentOf(dir)) setOpen(dir, true);
  focusedPath.set(path);
}

function revealSelection(): void {
  const open = selection.get();
  if ("path" in open) reveal(open.path);
}
selection.subscribe(revealSelection);
revealSelection();

onMove((from, to) => expanded.set(new Set([...expanded.get()].map((dir) => afterMove(dir, from, to)))));

/** The mirror gives the same array for as long as a folder is unchanged. */
const sorted = new WeakMap<readonly FileInfo[], FileInfo[]>();

/** Folders first, and each kind in natural order. */
export function inNaturalOrder(entries: readonly FileInfo[]): FileInfo[] {
  const rank = ({ type }: FileInfo) => Number(type !== "directory");
  const list = sorted.get(entries) ?? entries.toSorted((a, b) => rank(a) - rank(b) || naturally(a.name, b.name));
  sorted.set(entries, list);
  return list;
}

export function visibleRows(dir = "/", depth = 0): Row[] {
  return inNaturalOrder(mirror.list(dir) ?? []).flatMap((info) => [
    { info, depth },
    ...(info.type === "directory" && expanded.get().has(info.path) ? visibleRows(info.path, depth + 1) : []),
  ]);
}
