import { signal } from "../state/signal.ts";
import { closeModal, Modal } from "./modal.tsx";

interface Question {
  title: string;
  detail?: string;
  verb: string;
  /** What to call the button that backs out, in place of Cancel. With `null`, there is none. */
  refusal?: string | null;
  isDestructive?: boolean;
  /** With it, the question has a text field. */
  initial?: string;
  /** How much of `initial` is selected at first; all of it if not given. */
  selected?: number;
}

/** The text in the field, if there is one; `undefined` if the user backs out. */
type Answer = string | undefined;

/** Asked one at a time, in order. */
const waiting = signal<(Question & { id: string; answer(given: Answer): void })[]>([]);

function pose(question: Question): Promise<Answer> {
  return new Promise((answer) => waiting.set([...waiting.get(), { ...question, id: crypto.randomUUID(), answer }]));
}

export const agree = async (question: Question) => (await pose(question)) !== undefined;

/** For what cannot be undone. */
export const confirm = (title: string, verb: string, detail?: string) =>
  agree({ title, verb, detail, isDestructive: true });

/** For bad news that must not be missed. */
export const warn = (title: string, detail: string) => void pose({ title, detail, verb: "Close", refusal: null });

export const ask = (title: string, verb: string, initial: string, more?: Partial<Question>) =>
  pose({ title, verb, initial, ...more });

export function Questions() {
  const [asked] = waiting.useValue();
  if (!asked) return null;
  const { id, title, detail, verb, refusal = "Cancel", initial, selected, isDestructive } = asked;
  return (
    <Modal
      key={id}
      aria-label={title}
      onClose={({ currentTarget: dialog }) => {
        waiting.set(waiting.get().slice(1));

        asked.answer(dialog.returnValue ? (dialog.querySelector("input")?.value ?? "") : undefined);
      }}
    >
      <form method="dialog">
        <h2>{title}</h2>
        {detail && <p>{detail}</p>}
        {initial !== undefined && (
          <input
            aria-label={title}
            required
            spellCheck={false}
            autoCapitalize="off"
            defaultValue={initial}
            onFocus={({ target }) => target.setSelectionRange(0, selected ?? initial.length)}
          />
        )}
        <footer>
          {refusal && (
            <button type="button" onClick={(event) => closeModal(event.currentTarget)}>
              {refusal}
            </button>
          )}
          <button type="submit" value="yes" className={isDestructive ? "primary danger" : "primary"}>
            {verb}
          </button>
        </footer>
      </form>
    </Modal>
  );
}
