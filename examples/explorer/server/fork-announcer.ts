import type { Forks } from "durable-workspace";
import { broadcastChanges } from "durable-workspace/http";

/** A mirror takes it as word that something changed, and the page then asks again for all that it shows. */
const NUDGE = JSON.stringify({ type: "workspace:changes", rev: 0, changes: [], truncated: false });

/**
 * A workspace's own events say nothing of its forks. The function that this returns makes the sockets hear of every
 * fork's changes. Call it at the start, and after anything that may have made or deleted a fork.
 */
export function forkAnnouncer(forks: Forks, sockets: () => WebSocket[]): () => Promise<void> {
  let known = "[]";
  let stops: (() => void)[] = [];
  let last = Promise.resolve();

  async function catchUp(): Promise<void> {
    const all = await forks.list();
    const present = JSON.stringify(all.map(({ name, createdAt }) => [name, createdAt]));
    if (present === known) return;
    const opened = await Promise.all(all.map(({ name }) => forks.open(name)));
    for (const stop of stops) stop();
    stops = opened.map((fork) => broadcastChanges(fork, { sockets }));
    known = present;
    for (const socket of sockets()) if (socket.readyState === WebSocket.OPEN) socket.send(NUDGE);
  }

  return () => {
    last = last.then(catchUp).catch(console.error);
    return last;
  };
}
