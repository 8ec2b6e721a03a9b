import { messageOf, WorkspaceError } from "../fs/errors.ts";

/** The last wait is over a second, which is how often R2 lets one key be written. */
const WAITS_MS = [50, 250, 1100];
/** R2 ends a message with its code. It gives 0 when it has none, as when its own server failed. */
const TRANSIENT = /\((0|10001|10043|10054|10058)\)\s*$|Network connection lost/;

/** R2 turned a write away, unstored, because its key was written less than a second ago. */
export const isThrottled = (error: unknown) => /\(10058\)\s*$/.test(messageOf(error));

/** Runs an R2 call, again while R2 says that it may pass. What still fails is `EIO`. */
export async function retrying<T>(call: () => Promise<T>): Promise<T> {
  for (let attempt = 0; ; attempt++) {
    try {
      return await call();
    } catch (error) {
      await backOff(error, attempt);
    }
  }
}

/** Waits before the next attempt, or throws if there is to be none. */
export async function backOff(error: unknown, attempt: number): Promise<void> {
  if (error instanceof WorkspaceError) throw error;
  const wait = WAITS_MS[attempt];
  if (wait === undefined || !TRANSIENT.test(messageOf(error))) {
    throw new WorkspaceError("EIO", "", { reason: `R2 failed (${messageOf(error)})`, cause: error });
  }
  await new Promise((resume) => setTimeout(resume, wait * (1 + Math.random() / 4)));
}
