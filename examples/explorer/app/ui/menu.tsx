import type { LucideIcon } from "lucide-react";
import type { KeyboardEvent } from "react";
import { signal } from "../state/signal.ts";
import { closeModal, Modal } from "./modal.tsx";

const WIDTH = 230;
const ITEM_HEIGHT = 36;

export interface MenuItem {
  label: string;
  icon: LucideIcon;
  shortcut?: string;
  run(): unknown;
}

const shown = signal<{ label: string; items: MenuItem[]; left: number; top: number } | undefined>(undefined);

/** Opens at a point or below an element, and stays inside the window. */
export function openMenu(label: string, items: MenuItem[], at: { x: number; y: number } | Element): void {
  const box = at instanceof Element ? at.getBoundingClientRect() : { left: at.x, bottom: at.y };
  const left = Math.min(box.left, innerWidth - WIDTH - 8);
  const top = Math.max(0, Math.min(box.bottom, innerHeight - (items.length + 1) * ITEM_HEIGHT - 12));
  shown.set({ label, items, left, top });
}

function moveFocus(event: KeyboardEvent): void {
  const items = [...event.currentTarget.querySelectorAll("button")];
  const at = items.indexOf(event.target as HTMLButtonElement);
  const next = { ArrowDown: (at + 1) % items.length, ArrowUp: at - 1, Home: 0, End: -1 }[event.key];
  if (next === undefined) return;
  event.preventDefault();
  items.at(next)?.focus();
}

export function Menu() {
  const menu = shown.useValue();
  if (!menu) return null;
  const { label, items, left, top } = menu;
  return (
    <Modal
      className="menu"
      style={{ left, top, width: WIDTH }}
      onClose={() => shown.set(undefined)}
      onContextMenu={(event) => event.preventDefault()}
    >
      <h2 className="clip">{label}</h2>
      <div role="menu" aria-label={label} onKeyDown={moveFocus}>
        {items.map(({ label, icon: Icon, shortcut, run }) => (
          <button
            key={label}
            type="button"
            role="menuitem"
            style={{ height: ITEM_HEIGHT }}
            onClick={(event) => {
              closeModal(event.currentTarget);
              run();
            }}
          >
            <Icon />
            {label}
            {shortcut && <kbd aria-hidden>{shortcut}</kbd>}
          </button>
        ))}
      </div>
    </Modal>
  );
}
