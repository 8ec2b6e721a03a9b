import { WorkspaceError } from "../../fs/errors.ts";
import { LIMITS } from "../../fs/limits.ts";
import { DIRECTORY_TYPE, SYMLINK_TYPE } from "../../fs/mime.ts";
import { dirname } from "../../fs/paths.ts";
import type { Rule } from "../../fs/rules.ts";
import type { EntryType } from "../../fs/types.ts";
import { extentsOf } from "../content/extents.ts";
import { ReferenceCounts } from "../content/reference-counts.ts";
import { HistoryRecorder } from "../past/history-recorder.ts";
import { nextStamp } from "../stamps.ts";
import type { Store } from "../store.ts";
import { type Entry, type Fields, withFields } from "../tree/entry.ts";
import type { LiveTree } from "../tree/live-tree.ts";
import { ancestorsOf, checkTree, descend, type ExistingPlace, exists, type Place } from "../tree/place.ts";
import { scopesAfterMove } from "../tree/symlink-scope.ts";
import { boundedTotals } from "./bounds.ts";
import type { Branch, ForkName } from "./branch.ts";
import { ChangeList } from "./change-list.ts";
import type { Commit, Head } from "./journal.ts";
import { assertWithinQuota } from "./quota.ts";
import { type Totals, tally } from "./totals.ts";

export interface Author {
  readonly actor?: string | undefined;
  readonly message?: string | undefined;
  readonly rule?: Rule | undefined;
  /** The fork to change, in place of the workspace. */
  readonly fork?: ForkName | undefined;
}

/** What a finished transaction leaves, once its writes are applied. */
export interface Outcome {
  readonly tx: Transaction;
  readonly head: Head;
  /** The workspace's head, which moves with a write to a fork too. */
  readonly storeHead: Head;
  readonly commit: Commit | undefined;
}

const DEFAULTS = {
  file: { mode: 0o644, mimeType: "application/octet-stream" },
  directory: { mode: 0o755, mimeType: DIRECTORY_TYPE },
  symlink: { mode: 0o777, mimeType: SYMLINK_TYPE },
};

/**
 * The one way to change the tree. Each step respects locks, keeps history, and keeps the totals, the reference counts and
 * the list of changes true, so an operation says only what should be where.
 */
export class Transaction {
  readonly branch: Branch;
  readonly tree: LiveTree;
  readonly references: ReferenceCounts;
  readonly stamp = nextStamp();
  readonly now: number;
  readonly actor: string | null;
  readonly rule: Rule | undefined;
  readonly totals: Totals;
  readonly #totalsBefore: Totals;
  readonly #message: string | null;
  readonly #changes = new ChangeList();
  /** A fork keeps no history. */
  readonly #history: HistoryRecorder | undefined;
  /** The oldest commit that the journal is to keep. */
  oldestRev: number;
  /** A restore lifts it, since a move may have left longer paths in what is kept. */
  maxPathLength: number = LIMITS.pathLength;

  constructor(
    readonly store: Store,
    { actor, message, rule, fork }: Author,
    private readonly onCheckpoint: (tx: Transaction) => void,
  ) {
    this.branch = store.branch(fork);
    this.tree = this.branch.tree;
    this.#history = fork ? undefined : new HistoryRecorder(this);
    this.references = new ReferenceCounts(store);
    this.now = store.settings.now();
    this.actor = actor ?? null;
    this.rule = rule;
    this.#message = message ?? null;
    this.#totalsBefore = boundedTotals(store.db, store.settings, this.branch.head.totals, fork && this.tree);
    this.totals = { ...this.#totalsBefore };
    this.oldestRev = this.branch.head.oldestRev;
  }

  /** The revision that the workspace has once this transaction, as it stands, is committed. */
  get rev(): number {
    return this.branch.head.rev + (this.#changes.length > 0 ? 1 : 0);
  }

  /**
   * Lets a large transaction hand over what it has written so far. To be called only where no extent is between losing
   * one reference and gaining another.
   */
  checkpoint(): void {
    this.onCheckpoint(this);
  }

  /** Puts a new entry at an empty place, making its parents. */
  create(place: Place, type: EntryType, fields: Fields = {}, announce = true): ExistingPlace {
    this.#assertUnlocked(place, type !== "directory");
    const parent = this.#parentOf(place);
    const id = nextStamp();
    const { now, stamp, actor } = this;
    // biome-ignore format: in the order of an entry's fields
    const blank: Entry = {
      parent, name: place.name, id, home: parent, type, version: id, since: stamp, size: 0, mode: DEFAULTS[type].mode,
      mimeType: DEFAULTS[type].mimeType, createdAt: now, updatedAt: now, changedAt: now, content: null, fences: null,
      label: type === "directory" ? null : (this.rule?.label ?? null), metadata: null, actor, message: this.#message,
    };
    const entry = withFields(blank, fields);
    this.rule?.check("create", entry.label);
    this.#replace(undefined, entry);
    if (type === "directory") this.tree.markEmpty(entry.id);
    if (announce) this.#changes.push({ type: "create", path: place.path, entryType: type });
    place.entry = entry;
    const created = place as ExistingPlace;
    this.#history?.arrived(created);
    return created;
  }

  /** Brings a past entry back to an empty place. `keepsId` only if no live entry has that id. */
  revive(place: Place, kept: Entry, keepsId: boolean, announce: boolean): ExistingPlace {
    const { id, home, type, size, mode, mimeType, createdAt, updatedAt, content, fences, label, metadata } = kept;
    if (keepsId) this.#history?.returned(kept);
    const fields = { size, mode, mimeType, createdAt, updatedAt, content, fences, label, metadata };
    return this.create(place, type, keepsId ? { ...fields, id, home } : fields, announce);
  }

  /** Makes a new version of an entry. */
  update(place: ExistingPlace, fields: Fields): void {
    const entry = withFields(place.entry, fields);
    entry.version = nextStamp();
    entry.since = this.stamp;
    entry.changedAt = this.now;
    entry.actor = this.actor;
    entry.message = fields.message ?? this.#message;
    this.#assertUnlocked(place, false);
    this.rule?.check("update", place.entry.label);
    this.#replace(place.entry, entry);
    this.#history?.replaced(place);
    place.entry = entry;
    this.#changes.push({ type: "update", path: place.path, entryType: entry.type });
  }

  /** Whether the file's blobs may be written over when it is next updated. A scan may need them after a rollback. */
  mayReuseRows(place: ExistingPlace): boolean {
    return !this.store.settings.scanner && this.tree.owns(place.entry) && !this.#history?.keepsReplaced(place);
  }

  /** Changes how an entry is stored but not what it means: no new version, no event. */
  rewrite(entry: Entry, fields: Pick<Fields, "content" | "fences">): Entry {
    const rewritten = withFields(entry, fields);
    if (!this.tree.owns(entry)) rewritten.since = this.stamp;
    // The forks that started from this row see it change too.
    if (this.branch === this.store) this.store.forks.clearCaches();
    this.#replace(entry, rewritten);
    return rewritten;
  }

  /** Removes an entry with all that is below it. */
  remove(place: ExistingPlace): void {
    this.#assertUnlocked(place, true);
    this.rule?.check("remove", place.entry.label);
    const trash = this.#history?.openTrash(place) ?? null;
    for (const { dir, page } of descend(this.tree, place)) {
      for (const entry of page) {
        this.rule?.check("remove", entry.label);
        this.#history?.removed(entry, dir.path, trash);
        this.#account(entry, -1);
      }
      this.tree.delete(dir.entry.id, page);
      this.checkpoint();
    }
    const { entry } = place;
    this.#history?.removed(entry, dirname(place.path), trash);
    this.#account(entry, -1);
    this.tree.delete(entry.parent, [entry]);
    this.#changes.push({ type: "delete", path: place.path, entryType: entry.type });
    (place as Place).entry = undefined;
  }

  /** Moves an entry to an empty place. What is below it is not touched. */
  move(from: ExistingPlace, to: Place): void {
    this.#assertUnlocked(from, true);
    checkTree(this.rule, "move", this.tree, from);
    this.#assertUnlocked(to, true);
    const parent = this.#parentOf(to);
    const entry = { ...from.entry, parent, name: to.name, since: this.stamp, fences: scopesAfterMove(from, to) };
    if (!this.tree.owns(from.entry)) this.references.count(extentsOf(entry), 1);
    this.tree.move(from.entry, entry);
    tally(this.totals, from.entry, -1);
    tally(this.totals, entry, 1);
    this.#history?.moved(from.entry);
    to.entry = entry;
    this.#history?.arrived(to as ExistingPlace);
    this.#changes.push(
      { type: "delete", path: from.path, entryType: entry.type },
      { type: "create", path: to.path, entryType: entry.type, movedFrom: from.path },
    );
  }

  /** Copies an entry, with all that is below it, to an empty place. The copies share the content. */
  copy(from: ExistingPlace, to: Place): void {
    this.#assertUnlocked(to, true);
    const { type, size, mode, mimeType, content, metadata } = from.entry;
    const top = this.create(to, type, { size, mode, mimeType, content, metadata, fences: scopesAfterMove(from, to) });
    const label = this.rule?.label ?? null;
    const copiedDirectories = new Map([[from.entry.id, top.entry.id]]);
    for (const { dir, page } of descend(this.tree, from)) {
      const parent = copiedDirectories.get(dir.entry.id) as number;
      const firstId = nextStamp(page.length);
      const copies = page.map((entry, i) => this.#copyOf(entry, parent, firstId + i, label));
      this.tree.copy(dir.entry.id, copies, label);
      for (const copy of copies) this.#account(copy, 1);
      for (const [i, { type, id }] of page.entries()) if (type === "directory") copiedDirectories.set(id, firstId + i);
      this.checkpoint();
    }
  }

  assertWithinQuota(): void {
    assertWithinQuota(this.store.settings, this.#totalsBefore, this.totals);
  }

  /** Adds the last writes: the reference counts and the journal. */
  finish(): Outcome {
    const { store, branch } = this;
    if (!store.db.log.effect) return { tx: this, head: branch.head, storeHead: store.head, commit: undefined };
    this.references.settle();
    const { rev, stamp, now: at, actor, oldestRev, totals } = this;
    const commit =
      rev > branch.head.rev ? { rev, stamp, at, actor, message: this.#message, changes: this.#changes } : undefined;
    const lastWrite = nextStamp();
    // In a database with no room left, the journal makes do with the rows that it has.
    const capacity = Math.min(
      store.settings.journalCommits,
      store.space.isExhausted ? rev - oldestRev : Number.POSITIVE_INFINITY,
    );
    const head = commit
      ? branch.journal.append(oldestRev, commit, lastWrite, totals, capacity)
      : branch.journal.touch(branch.head, oldestRev, lastWrite, totals);
    if (branch === store) return { tx: this, head, storeHead: head, commit };
    return {
      tx: this,
      head,
      storeHead: store.journal.touch(store.head, store.head.oldestRev, lastWrite, store.head.totals),
      commit,
    };
  }

  #copyOf(entry: Entry, parent: number, id: number, label: string | null): Entry {
    const { now } = this;
    const [actor, message] = [this.actor, this.#message];
    const { name, type, size, mode, mimeType, content, fences, metadata } = entry;
    // biome-ignore format: spelt out because spreading is several times slower
    return {
      parent, name, id, home: parent, type, version: id, since: this.stamp, size, mode, mimeType, createdAt: now,
      updatedAt: now, changedAt: now, content, fences, label: type === "directory" ? null : label, metadata, actor, message,
    };
  }

  #assertUnlocked({ path }: Place, deep: boolean): void {
    if (this.branch === this.store) this.store.locks.assertFree(path, deep, this.actor, this.now);
  }

  #parentOf(place: Place): number {
    if (place.path.length > this.maxPathLength) {
      const reason = `the full path exceeds the limit of ${LIMITS.pathLength} characters`;
      throw new WorkspaceError("ENAMETOOLONG", "", { reason });
    }
    if (place.parent?.entry) return place.parent.entry.id;
    for (const dir of ancestorsOf(place).reverse()) if (!exists(dir)) this.create(dir, "directory");
    return (place.parent as ExistingPlace).entry.id;
  }

  #replace(old: Entry | undefined, entry: Entry): void {
    tally(this.totals, entry, 1);
    if (old) tally(this.totals, old, -1);
    this.references.replace(old && this.tree.owns(old) ? extentsOf(old) : [], extentsOf(entry));
    this.tree.put(entry);
  }

  #account(entry: Entry, sign: 1 | -1): void {
    tally(this.totals, entry, sign);
    if (this.tree.owns(entry)) this.references.count(extentsOf(entry), sign);
  }
}
