import { eventsWithin } from "../../fs/events.ts";
import { LIMITS } from "../../fs/limits.ts";
import { normalizePath } from "../../fs/paths.ts";
import type { ChangeEvent, ChangeFeed } from "../../fs/types.ts";

export interface BroadcastOptions<Socket> {
  /** Asked at each commit, so sockets that outlive hibernation are found again. */
  sockets(): Iterable<Socket>;
  /** The root of the view that a socket's user has, or `null` to tell it nothing. The whole tree if not given. */
  root?(socket: Socket): string | null;
}

function messageFor(commit: ChangeEvent[], root: string): string | undefined {
  const changes = eventsWithin(commit, root);
  if (changes.length === 0) return undefined;
  // A message that is too large vanishes silently. A mirror reads the rest from the feed.
  const truncated = changes.length > LIMITS.changesPerPage;
  const rev = changes[0]?.rev;
  return JSON.stringify({
    type: "workspace:changes",
    rev,
    changes: changes.slice(0, LIMITS.changesPerPage),
    truncated,
  });
}

/**
 * Sends each socket one message for each commit that it may see. Call it in the constructor, so that it is in place
 * after every wake. Returns the function that stops it.
 *
 * @example
 * broadcastChanges(this.workspace, { sockets: () => this.ctx.getWebSockets() });
 */
export function broadcastChanges<Socket extends { send(message: string): unknown }>(
  workspace: Pick<ChangeFeed, "watch">,
  options: BroadcastOptions<Socket>,
): () => void {
  let commit: ChangeEvent[] = [];
  const flush = () => {
    const [events, messages] = [commit, new Map<string, string | undefined>()];
    commit = [];
    for (const socket of events.length > 0 ? options.sockets() : []) {
      try {
        const root = options.root ? options.root(socket) : "/";
        if (typeof root !== "string") continue;
        if (!messages.has(root)) messages.set(root, messageFor(events, normalizePath(root)));
        const message = messages.get(root);
        if (message) socket.send(message);
      } catch {
        // One socket that has closed must not cost the others their message.
      }
    }
  };
  return workspace.watch((event) => {
    if (commit[0] && commit[0].rev !== event.rev) flush();
    // A commit's events come with no wait between them.
    if (commit.push(event) === 1) return Promise.resolve().then(flush);
  });
}
