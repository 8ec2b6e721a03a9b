import type { ComponentProps } from "react";

/** The browser keeps the focus inside it, and gives it back afterwards. Escape or a click outside closes it. */
export function Modal(props: ComponentProps<"dialog">) {
  return (
    <dialog
      ref={(dialog) => void (dialog && !dialog.open && dialog.showModal())}
      onPointerDown={({ target, currentTarget }) => target === currentTarget && currentTarget.close()}
      {...props}
    />
  );
}

export const closeModal = (inside: Element) => inside.closest("dialog")?.close();
