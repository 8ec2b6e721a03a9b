import type { ServedBackups } from "../fs/backups.ts";
import { invalid, WorkspaceError } from "../fs/errors.ts";
import type { WorkspaceFs } from "../fs/types.ts";
import type { Access } from "../ops/access.ts";
import type { Store } from "../store/store.ts";
import type { Workspace } from "../workspace.ts";
import { backup } from "./backup.ts";
import { restoreChunks } from "./restore.ts";
import { accessOf, accessToWhole } from "./whole-workspace.ts";

interface Part {
  readonly chunks: AsyncIterable<Uint8Array>;
  readonly isLast: boolean;
  onTaken(): void;
}

/** One restore, fed by one request after another, since a request holds at most 100 MB. Nothing is stored twice. */
class Upload {
  readonly id = crypto.randomUUID();
  readonly done: Promise<void>;
  offset = 0;
  hasEnded = false;
  /** Missing while a part is being read. */
  #offer: ((part: Part) => void) | undefined;

  constructor(store: Store) {
    this.done = restoreChunks(store, this.#chunks(this.#nextPart())).finally(() => {
      this.hasEnded = true;
    });
  }

  add(chunks: AsyncIterable<Uint8Array>, offset: number, isLast: boolean): Promise<void> {
    // A failure between two parts is told to the next.
    if (this.hasEnded) return this.done;
    const offer = this.#offer;
    if (!offer) throw new WorkspaceError("EBUSY", "", { reason: "the previous part is still being read" });
    if (offset !== this.offset) throw invalid(`the next part starts at offset ${this.offset}, not ${offset}`);
    this.#offer = undefined;
    return Promise.race([this.done, new Promise<void>((onTaken) => offer({ chunks, isLast, onTaken }))]);
  }

  #nextPart(): Promise<Part> {
    return new Promise((resolve) => {
      this.#offer = resolve;
    });
  }

  async *#chunks(first: Promise<Part>): AsyncGenerator<Uint8Array> {
    for (let next = first; ; ) {
      const { chunks, isLast, onTaken } = await next;
      for await (const chunk of chunks) {
        this.offset += chunk.length;
        yield chunk;
      }
      if (isLast) return;
      next = this.#nextPart();
      onTaken();
    }
  }
}

/** Not kept with the routes, since an application may make those anew for each request. */
const uploads = new WeakMap<Store, Map<string, Upload>>();

function startUpload(store: Store): Upload {
  const running = uploads.get(store) ?? new Map<string, Upload>();
  for (const { id, hasEnded } of running.values()) if (hasEnded) running.delete(id);
  const upload = new Upload(store);
  uploads.set(store, running.set(upload.id, upload));
  upload.done.then(
    () => running.delete(upload.id),
    () => {},
  );
  return upload;
}

function findUpload(store: Store, id: string): Upload {
  const upload = uploads.get(store)?.get(id);
  if (upload) return upload;
  const reason = "that restore is no longer running: it has ended, or its object restarted";
  throw new WorkspaceError("ESTALE", "", { reason, hint: "Send the backup again from its start." });
}

/**
 * Lets the HTTP routes back up and restore `workspace`, for a caller to whom `open` gives it whole: itself, or a view
 * with no root. Such a caller gets all that a backup has, including the state and so the tokens of download links.
 *
 * @example
 * createFileRoutes({ open, backups: serveBackups(workspace) });
 */
export function serveBackups(workspace: Workspace): ServedBackups {
  const { store } = accessToWhole(workspace);
  function admit(caller: WorkspaceFs): Access {
    const access = accessOf(caller);
    const isPart = access && (access.roots.length > 0 || access.rule || access.mounted || access.fork || access.tree);
    if (access?.store === store && !isPart) return access;
    throw new WorkspaceError("EACCES", "", {
      reason: "a backup covers a whole workspace, and this caller does not have that",
      hint: "The host must give the workspace, or a view with no root.",
    });
  }
  return {
    async backup(caller) {
      admit(caller);
      return backup(workspace);
    },
    async restore(caller, chunks, { id, offset, isLast }) {
      if (admit(caller).readonly) throw new WorkspaceError("EROFS", "");
      if (id === undefined && offset !== 0) throw invalid("a part after the first needs the id of its restore");
      const upload = id === undefined ? startUpload(store) : findUpload(store, id);
      await upload.add(chunks, offset, isLast);
      return { id: upload.id, offset: upload.offset };
    },
  };
}
