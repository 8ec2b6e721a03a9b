import { WorkspaceError } from "durable-workspace/client";
import { afterMove } from "../../shared/paths.ts";
import { client, mirror, onMove } from "./connection.ts";
import { signal } from "./signal.ts";

/** Text that is not saved yet. */
export interface Draft {
  text: string;
  /** The text that it was typed over, or `null` for no file. A version would not do, since a move changes that too. */
  base: string | null;
  /** While it is being saved, the text that was sent. */
  saving?: string;
}

/** Kept by path, so that opening another file loses nothing. */
export const drafts = signal<ReadonlyMap<string, Draft>>(new Map());
addEventListener("beforeunload", (event) => drafts.get().size > 0 && event.preventDefault());

export function setDraft(path: string, draft: Draft | undefined): void {
  const next = new Map(drafts.get());
  if (draft && (draft.text !== draft.base || draft.saving !== undefined)) next.set(path, draft);
  else next.delete(path);
  drafts.set(next);
}

onMove((from, to) => {
  for (const [path, draft] of drafts.get()) {
    const moved = afterMove(path, from, to);
    // If the move replaced a file that has a draft too, both drafts stay where they are.
    if (drafts.get().has(moved)) continue;
    setDraft(path, undefined);
    setDraft(moved, draft);
  }
});

async function write(path: string, content: string, over: string | null): Promise<void> {
  const info = await client.stat(path);
  const present = await client.readFile(path);
  // An earlier save may have arrived, though its answer did not.
  if (present === content) return;
  if (present !== over) throw new WorkspaceError("ESTALE", path);
  await client.writeFile(path, content, { mimeType: info?.mimeType, ifVersion: info?.version ?? null });
}

/** Writes only over the text `over`. A refusal leaves the draft, and the editor then shows the conflict. */
export async function saveDraft(path: string, over = drafts.get().get(path)?.base ?? null): Promise<void> {
  const draft = drafts.get().get(path);
  if (!draft || draft.saving !== undefined) return;
  let { base } = draft;
  setDraft(path, { ...draft, saving: draft.text });
  try {
    await write(path, draft.text, over);
    base = draft.text;
  } finally {
    await mirror.sync().catch(() => {});
    // Meanwhile it may have been typed in, or moved.
    for (const [at, now] of drafts.get())
      if (now.saving === draft.text && now.base === draft.base) setDraft(at, { text: now.text, base });
  }
}
