import { encodeUtf8 } from "../../fs/bytes.ts";
import { WorkspaceError } from "../../fs/errors.ts";
import { LIMITS } from "../../fs/limits.ts";
import { pause } from "../../fs/pace.ts";
import { splitPath } from "../../fs/paths.ts";
import type { EntryType } from "../../fs/types.ts";
import { commitAcross } from "../commit/commit.ts";
import type { Transaction } from "../commit/transaction.ts";
import { type BufferedBlobs, blobExtent, contentFields, type Extent } from "../content/extents.ts";
import { WRITES } from "../sql/writes.ts";
import { nextStamp } from "../stamps.ts";
import type { Store } from "../store.ts";
import type { Fields } from "../tree/entry.ts";
import { childPlace, type Place, rootPlace } from "../tree/place.ts";
import { knownKeys } from "./known-keys.ts";
import { SHELL_START, type ShellCursor, type ShellRow, ShellTable } from "./shell-table.ts";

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
  commitAcross([store], { message: "Import from @cloudflare/shell", isImport: true }, ([tx]) => {
    for (const row of rows) importRow(tx as Transaction, table, row);
    db.defer(WRITES.putMeta, "shell", JSON.stringify(cursor));
  });
  return pause();
}

async function assertImported(store: Store, table: ShellTable): Promise<void> {
  const imported = progressOf(store);
  let cursor = SHELL_START;
  while (imported && !cursor.done) {
    if (cursor !== SHELL_START) await pause();
    cursor = table.page(cursor).cursor;
  }
  if (imported?.crc === cursor.crc) return;
  throw new WorkspaceError("ENOTEMPTY", "", {
    reason: `the table of @cloudflare/shell ${imported ? "has changed since it was imported" : "was never imported"}`,
    hint: "Copy what you need from it with that package, then call dropShellData({ force: true }).",
  });
}

/** A `Recovery`, which needs no waiting: drops the table, if that was decided. */
export function finishDropShell({ db, meta, namespace }: Store): undefined {
  if (meta.droppingShell === undefined) return;
  db.connection.transaction(() => {
    ShellTable.find(db, namespace)?.drop();
    db.run("DELETE FROM {meta} WHERE key = 'droppingShell'");
  });
  meta.droppingShell = undefined;
}

/** One commit decides it, and puts the table's unused objects on record. Whoever comes next finishes what a crash leaves. */
export async function dropShellData(store: Store, force: boolean): Promise<void> {
  const { db, garbage, settings } = store;
  const found = ShellTable.find(db, store.namespace);
  if (!found && store.meta.shell === undefined) return;
  if (found && !force && !found.isEmpty()) await assertImported(store, found);

  const decide = () => {
    const due = store.now() + settings.retainDeletedMs;
    const known = knownKeys(db);
    const neverImported =
      ShellTable.find(db, store.namespace)
        ?.keys()
        .filter((key) => !known.has(key)) ?? [];
    garbage.retire(neverImported.map((key) => ({ id: nextStamp(), key, due })));
    garbage.releaseBorrowed(due);
    db.defer(WRITES.putMeta, "shell", "dropped");
    db.defer(WRITES.putMeta, "droppingShell", "table");
  };
  await store.whenReady(() => {
    commitAcross([store], {}, decide);
    store.invalidate();
  });
  while (await store.whenReady(() => garbage.collect()));
}
