import { refresh } from "../state/connection.ts";
import { signal } from "../state/signal.ts";
import { explain } from "./format.ts";

const NOTICE_MS = 5000;

const notice = signal<{ text: string; isError?: boolean } | undefined>(undefined);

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
    tell(explain(error), true);
  }
  refresh();
}

export function Notices() {
  const shown = notice.useValue();
  return <div role="status">{shown && <p className={shown.isError ? "notice error" : "notice"}>{shown.text}</p>}</div>;
}
