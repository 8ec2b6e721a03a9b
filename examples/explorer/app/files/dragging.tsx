import type { FileInfo } from "durable-workspace";
import type { PointerEvent as ReactPointerEvent } from "react";
import { signal } from "../state/signal.ts";
import { openMenu } from "../ui/menu.tsx";
import { canMoveInto, menuOf, moveInto } from "./actions.ts";
import { setOpen } from "./tree-state.ts";
import { uploadDropped } from "./uploads.tsx";

/** A pointer that moves less than this has not moved. */
const SLACK = 6;
const HOLD_MS = 400;
const UNFOLD_MS = 700;
const EDGE = 28;

/** The folder that what is being dragged would land in. */
export const dropTarget = signal<string | undefined>(undefined);
const dragged = signal<{ name: string; x: number; y: number } | undefined>(undefined);

const dirAround = (element: Element | null) => element?.closest?.<HTMLElement>("[data-dir]")?.dataset.dir;

/** Files from the desktop can be dropped anywhere in the window. */
export function acceptDrops(): void {
  const onFiles = (handle: (dir: string, data: DataTransfer) => void) => (event: DragEvent) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    event.stopPropagation();
    handle(dirAround(event.target as Element) ?? "/", event.dataTransfer);
  };
  const drop = (dir: string, data: DataTransfer) => {
    dropTarget.set(undefined);
    uploadDropped(dir, data);
  };
  // When the element under the pointer has just changed, it is this event that decides whether a drop is taken.
  addEventListener("dragenter", onFiles(dropTarget.set), true);
  addEventListener("dragover", onFiles(dropTarget.set), true);
  addEventListener("dragleave", (event) => !event.relatedTarget && dropTarget.set(undefined));
  addEventListener("drop", onFiles(drop), true);
}

/**
 * Follows a press on a row of the tree. A mouse drags at once. A finger scrolls, unless it first rests on the row: then
 * it drags the row or, if it is lifted in place, opens the menu. The browser's own dragging does not work by touch.
 */
export function followPress(press: ReactPointerEvent, info: FileInfo): void {
  if (press.button !== 0 || !press.isPrimary) return;
  const [isMouse, start] = [press.pointerType === "mouse", { x: press.clientX, y: press.clientY }];
  const tree = press.currentTarget.closest("[role=tree]") as HTMLElement;
  const ending = new AbortController();
  const options = { signal: ending.signal, passive: false, capture: true };
  let [hasMoved, unfolding] = [false, 0];

  const holding = setTimeout(() => isMouse || dragged.set({ name: info.name, ...start }), HOLD_MS);
  const scrolling = setInterval(() => {
    const [at, { top, bottom }] = [hasMoved && dragged.get(), tree.getBoundingClientRect()];
    if (at) tree.scrollBy(0, at.y < top + EDGE ? -EDGE / 2 : at.y > bottom - EDGE ? EDGE / 2 : 0);
  }, 30);

  function end(): void {
    for (const timer of [holding, unfolding, scrolling]) clearTimeout(timer);
    dragged.set(undefined);
    dropTarget.set(undefined);
    ending.abort();
  }

  function onMove({ clientX: x, clientY: y }: PointerEvent) {
    hasMoved ||= Math.hypot(x - start.x, y - start.y) > SLACK;
    if (!hasMoved) return;
    if (!isMouse && !dragged.get()) return end();
    dragged.set({ name: info.name, x, y });
    const dir = dirAround(document.elementFromPoint(x, y));
    const target = dir && canMoveInto(info.path, dir) ? dir : undefined;
    if (target === dropTarget.get()) return;
    dropTarget.set(target);
    clearTimeout(unfolding);
    if (target) unfolding = window.setTimeout(() => setOpen(target, true), UNFOLD_MS);
  }

  function onLift(): void {
    const [wasDragging, target] = [dragged.get(), dropTarget.get()];
    end();
    if (!wasDragging) return;
    // Or the end of the press would also count as a click.
    const soon = { signal: AbortSignal.timeout(50), capture: true };
    addEventListener("touchend", (event) => event.cancelable && event.preventDefault(), soon);
    addEventListener("click", (event) => event.stopPropagation(), soon);
    if (target) moveInto(info.path, target);
    else if (!hasMoved) openMenu(info.name, menuOf(info), start);
  }

  addEventListener("pointermove", onMove, options);
  addEventListener("pointerup", onLift, options);
  addEventListener("pointercancel", end, options);
  addEventListener("keydown", (event) => event.key === "Escape" && end(), options);
  addEventListener(
    "contextmenu",
    (event) => {
      if (isMouse) return end();
      event.preventDefault();
      event.stopPropagation();
    },
    options,
  );
}

// A browser decides as a touch begins whether a script may hold the page still, so this cannot wait for a drag.
addEventListener("touchmove", (event) => dragged.get() && event.preventDefault(), { passive: false });

export function DragHint() {
  const [row, dir] = [dragged.useValue(), dropTarget.useValue()];
  if (!row) return dir ? <p className="notice dropping">Drop to upload to {dir}</p> : null;
  return (
    <p className="dragged" style={{ left: row.x, top: row.y }}>
      {row.name} {dir && <small>to {dir}</small>}
    </p>
  );
}
