import { encodeUtf8 } from "../../fs/bytes.ts";
import { WorkspaceError } from "../../fs/errors.ts";
import { LIMITS } from "../../fs/limits.ts";
import { splitPath } from "../../fs/paths.ts";
import type { EntryType } from "../../fs/types.ts";
import { type Fields, Transaction } from "../commit/transaction.ts";
import { type BufferedBlobs, blobExtent, contentFields, type Extent } from "../content/extents.ts";
import { writeMeta } from "../sql/schema.ts";
import { nextStamp } from "../stamps.ts";
import type { Store } from "../store.ts";
import { childPlace, type Place, rootPlace } from "../tree/place.ts";
import { knownKeys } from "./known-keys.ts";
import { SHELL_START, type ShellCursor, type ShellRow, ShellTable } from "./shell-table.ts";

/** A timer, unlike a settled promise, lets the object make its writes durable and serve other requests. */
function yieldToRequests(): Promise<void> {
  return new Promise((resume) => setTimeout(resume, 0));
}

function progressOf({ meta }: Store): ShellCursor | undefined {
  return meta.shell === undefined || meta.shell === "dropped" ? undefined : JSON.parse(meta.shell);
}

/** The empty place at exactly this path, with no symlink followed; nothing if a tree cannot have one there. */
function emptyPlaceAt({ tree }: Transaction, path: string): Place | undefined {
  if (!path.startsWith("/") || path.length > LIMITS.pathLength || path.includes("\0")) return undefined;
  let place: Place = rootPlace(tree);
  for (const name of splitPath(path)) {
    if (["", ".", ".."].includes(name) || (place.entry && place.entry.type !== "directory")) return undefined;
    place = childPlace(tree, place, name);
  }
  return place.entry ? undefined : place;
}

/** A place in a directory that no row of the table can claim later, at the old path if that is possible. */
function placeInLostAndFound(tx: Transaction, table: ShellTable, path: string): Place {
  const dir = table.unusedPath("/lost+found");
  let place = emptyPlaceAt(tx, `${dir}/${path.replace(/^\//, "").replaceAll("\0", "%00")}`);
  while (!place) place = emptyPlaceAt(tx, `${dir}/${nextStamp()}`);
  return place;
}

function contentOf(tx: Transaction, { key, size, blobs }: Pick<ShellRow, "key" | "size" | "blobs">): Fields {
  const buffered: BufferedBlobs = new Map();
  const extents: Extent[] = key === null ? [] : [{ id: nextStamp(), size, crc: null, key }];
  for (const blob of blobs) {
    const extent = blobExtent(blob);
    extents.push(extent);
    buffered.set(extent.id, blob);
  }
  tx.references.adopt(extents, buffered);
  return contentFields(extents);
}

function importRow(tx: Transaction, table: ShellTable, row: ShellRow): void {
  const { path, type, target, mimeType, createdAt, updatedAt } = row;
  const put = (place: Place | undefined, as: EntryType, fields: Fields) => {
    const metadata = place ? null : JSON.stringify({ shellPath: path.slice(0, LIMITS.pathLength) });
    tx.create(place ?? placeInLostAndFound(tx, table, path), as, { ...fields, createdAt, updatedAt, metadata });
  };
  const place = emptyPlaceAt(tx, path);
  if (type === "file") put(place, type, { ...contentOf(tx, row), mimeType });
  else if (type === "directory") put(place, type, {});
  else if (target && !target.includes("\0")) put(place, type, { content: target });
  else put(undefined, "file", contentOf(tx, { key: null, size: 0, blobs: target ? [encodeUtf8(target)] : [] }));

  // That package lets a write to a directory succeed, and keeps the bytes in the directory's row.
  if (type !== "file" && (row.key !== null || row.blobs.length > 0)) {
    put(undefined, "file", { ...contentOf(tx, row), mimeType });
  }
}

/**
 * A `Recovery`: copies one page of the table of `@cloudflare/shell`, if one is due, with the progress in the same
 * transaction. The store then loads afresh and asks again, so resuming after a crash is no different from going on.
 */
export function importShell(store: Store): Promise<void> | undefined {
  const { db, meta, head } = store;
  const from = meta.shell === undefined && head.rev === 0 ? SHELL_START : progressOf(store);
  if (!from || from.done) return undefined;
  const table = ShellTable.find(db, store.namespace);
  if (!table || table.isEmpty()) return undefined;

  const { rows, cursor } = table.page(from);
  // Not through `commit`: these files are not new, so no listener is told of them.
  const tx = new Transaction(store, { message: "Import from @cloudflare/shell" });
  db.connection.transaction(() => {
    for (const row of rows) importRow(tx, table, row);
    writeMeta(db, "shell", JSON.stringify(cursor));
    tx.finish();
    tx.references.settle(true);
  });
  return yieldToRequests();
}

async function assertImported(store: Store, table: ShellTable): Promise<void> {
  const imported = progressOf(store);
  let cursor = SHELL_START;
  while (imported && !cursor.done) {
    if (cursor !== SHELL_START) await yieldToRequests();
    cursor = table.page(cursor).cursor;
  }
  if (imported?.crc === cursor.crc) return;
  throw new WorkspaceError("ENOTEMPTY", "", {
    reason: `the table of @cloudflare/shell ${imported ? "has changed since it was imported" : "was never imported"}`,
    hint: "Copy what you need from it with that package, then call dropShellData({ force: true }).",
  });
}

/** One transaction drops the table and puts its unused objects on record, so clean-up finishes what a crash leaves. */
export async function dropShellData(store: Store, force: boolean): Promise<void> {
  const { db, journal, garbage, settings } = store;
  const found = ShellTable.find(db, store.namespace);
  if (!found && store.meta.shell === undefined) return;
  if (found && !force && !found.isEmpty()) await assertImported(store, found);

  await store.whenReady(() => {
    const table = ShellTable.find(db, store.namespace);
    const due = store.now() + settings.retainDeletedMs;
    const known = knownKeys(db);
    const neverImported = table?.keys().filter((key) => !known.has(key)) ?? [];
    try {
      db.connection.transaction(() => {
        journal.invalidateCaches();
        garbage.retire(neverImported.map((key) => ({ id: nextStamp(), key, due })));
        garbage.releaseBorrowed(due);
        writeMeta(db, "shell", "dropped");
        table?.drop();
      });
    } finally {
      store.invalidate();
    }
  });
  while (await store.whenReady(() => garbage.collect()));
}
