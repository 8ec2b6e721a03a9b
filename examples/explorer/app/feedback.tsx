import type { LucideIcon } from "lucide-react";
import type { ReactNode } from "react";
import { refresh, signal } from "./connection.ts";

const NOTICE_MS = 5000;

const notice = signal<{ text: string; isError?: boolean } | undefined>(undefined);
const question = signal<{ title: string; initial?: string; verb: string; answer(text?: string): void } | undefined>(
  undefined,
);

export function tell(text: string, isError = false): void {
  const shown = { text, isError };
  notice.set(shown);
  setTimeout(() => notice.get() === shown && notice.set(undefined), NOTICE_MS);
}

/** Runs something that the user asked for, and says how it went. */
export async function act(work: () => Promise<unknown>, done?: string): Promise<void> {
  try {
    await work();
    if (done) tell(done);
  } catch (error) {
    tell(
      (error as Error).message.replace(/^E[A-Z]+: (.)/, (_, first) => first.toUpperCase()),
      true,
    );
  }
  refresh();
}

/** Asks for a text or, without `initial`, just for a yes. Gives `undefined` if the user backs out. */
export function ask(title: string, verb: string, initial?: string): Promise<string | undefined> {
  return new Promise((answer) => question.set({ title, verb, initial, answer }));
}

export function Feedback() {
  const [shown, asked] = [notice.useValue(), question.useValue()];
  return (
    <>
      <div role="status">{shown && <p className={shown.isError ? "notice error" : "notice"}>{shown.text}</p>}</div>
      {asked && (
        <dialog
          aria-label={asked.title}
          ref={(dialog) => void (dialog && !dialog.open && dialog.showModal())}
          onClose={({ currentTarget: dialog }) => {
            question.set(undefined);
            asked.answer(dialog.returnValue ? (dialog.querySelector("input")?.value ?? "yes") : undefined);
          }}
        >
          <form method="dialog">
            <h2>{asked.title}</h2>
            {asked.initial !== undefined && (
              <input
                aria-label={asked.title}
                required
                defaultValue={asked.initial}
                onFocus={(event) => event.target.select()}
              />
            )}
            <footer>
              <button type="button" onClick={(event) => event.currentTarget.closest("dialog")?.close()}>
                Cancel
              </button>
              <button type="submit" className="primary" value="yes">
                {asked.verb}
              </button>
            </footer>
          </form>
        </dialog>
      )}
    </>
  );
}

export function IconButton({
  icon: Icon,
  label,
  ...rest
}: {
  icon: LucideIcon;
  label: string;
  onClick(): unknown;
  "aria-pressed"?: boolean;
}) {
  return (
    <button type="button" className="icon" aria-label={label} title={label} {...rest}>
      <Icon />
    </button>
  );
}

export function Empty({ icon: Icon, children }: { icon: LucideIcon; children: ReactNode }) {
  return (
    <div className="empty">
      <Icon />
      <p>{children}</p>
    </div>
  );
}
