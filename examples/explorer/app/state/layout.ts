import { signal } from "./signal.ts";

export type PanelName = "Files" | "Search" | "Review" | "Snapshots" | "Trash" | "Links";

/** As in `narrow.css`. A narrow window shows the side panel or the main pane, not both. */
const narrow = matchMedia("(max-width: 760px)");

export const panel = signal<PanelName>("Files");
export const isPanelInFront = signal(false);

export function showPanel(name: PanelName): void {
  isPanelInFront.set(name !== panel.get() || !isPanelInFront.get());
  panel.set(name);
}

export const isConsoleOpen = signal(
  (localStorage.getItem("console") ?? (narrow.matches ? "folded" : "open")) === "open",
);
isConsoleOpen.subscribe(() => localStorage.setItem("console", isConsoleOpen.get() ? "open" : "folded"));
