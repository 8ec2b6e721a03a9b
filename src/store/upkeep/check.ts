import { messageOf } from "../../fs/errors.ts";
import { countMetadataBytes } from "../commit/bounds.ts";
import { formatTotals, parseTotals, tally } from "../commit/totals.ts";
import { type Extent, extentsOf, sizeOf } from "../content/extents.ts";
import { readSlices, slicesOf } from "../content/reader.ts";
import { IN_NO_SNAPSHOT } from "../past/past-entry.ts";
import { countHistoryBytes } from "../past/retention.ts";
import type { Store } from "../store.ts";
import type { Entry } from "../tree/entry.ts";
import { descend, rootPlace } from "../tree/place.ts";
import { type EntryTable, entryTables, scanRows } from "../tree/scan-rows.ts";
import { Tree } from "../tree/tree.ts";
import { checkForks } from "./check-forks.ts";
import { strayKeys } from "./cleanup.ts";

const MAX_PROBLEMS = 1000;

/** Every use of an extent by a file, present, past or in a fork. */
export const usesIn = (tables: readonly EntryTable[]) => `uses AS (
  SELECT extent.value ->> 0 AS id, extent.value ->> 1 AS size, extent.value ->> 3 AS kind
  FROM (${tables.map((table) => `SELECT type, content FROM {${table}}`).join(" UNION ALL ")}) AS file,
    json_each(iif(file.type = 'file' AND json_valid(file.content), file.content, '[]')) AS extent
  WHERE extent.type = 'array')`;

/** Each query gives the ids that break one invariant. */
const RULES = {
  "has a wrong reference count": `SELECT id FROM (SELECT id, 1 AS n, 1 AS used FROM uses
    UNION ALL SELECT id, -extra, 0 FROM {shares}) GROUP BY id HAVING sum(n) <> 1 OR max(used) = 0`,
  "is a blob that nothing refers to": "SELECT id FROM {blobs} EXCEPT SELECT id FROM uses EXCEPT SELECT id FROM {loose}",
  "is in use, but marked for deletion": "SELECT id FROM {loose} INTERSECT SELECT id FROM uses",
};

export interface CheckResult {
  /** Empty when the workspace is sound. At most 1,000 are listed. */
  problems: string[];
}

class Checker {
  readonly problems: string[] = [];
  /** Uncached, to see what storage really holds. */
  readonly #tree: Tree;
  readonly #tables: EntryTable[];

  constructor(private readonly store: Store) {
    this.#tree = new Tree(store.db);
    this.#tables = entryTables(store.db);
  }

  report(problem: string): void {
    if (this.problems.length < MAX_PROBLEMS) this.problems.push(problem);
  }

  structure(): void {
    const { db, journal } = this.store;
    const totals = parseTotals();
    const duplicates = db.all<{ id: number }>("SELECT id FROM {entries} GROUP BY id HAVING count(*) > 1");
    for (const { id } of duplicates) this.report(`entry id ${id} is used twice`);
    // With an id used twice, a directory could hold itself.
    if (duplicates.length > 0) return;

    let reached = 1;
    for (const { page } of descend(this.#tree, rootPlace(this.#tree))) {
      for (const entry of page) tally(totals, entry, 1);
      reached += page.length;
    }
    const stored = db.first<{ n: number }>("SELECT count(*) AS n FROM {entries}")?.n ?? 0;
    if (stored !== reached) this.report(`${stored - reached} entries cannot be reached from the root`);

    const head = journal.head();
    if (head.totals.metadataBytes !== undefined) totals.metadataBytes = countMetadataBytes(db);
    if (head.totals.historyBytes !== undefined) totals.historyBytes = countHistoryBytes(db);
    totals.journalBytes = head.totals.journalBytes;
    if (formatTotals(head.totals) !== formatTotals(totals)) {
      this.report(`the running totals are ${JSON.stringify(head.totals)}, but the tree has ${JSON.stringify(totals)}`);
    }
    if (journal.count() !== head.rev - head.oldestRev + 1) this.report("the journal has gaps");
  }

  references(): void {
    for (const [problem, query] of Object.entries(RULES)) {
      const broken = this.store.db.all<{ id: number }>(`WITH ${usesIn(this.#tables)} ${query} LIMIT ${MAX_PROBLEMS}`);
      for (const { id } of broken) this.report(`extent ${id} ${problem}`);
    }
  }

  history(): void {
    const { db } = this.store;
    const count = (where: string) => db.first<{ n: number }>(`SELECT count(*) AS n FROM {past} WHERE ${where}`)?.n;
    const inNoFork = `NOT EXISTS (SELECT 1 FROM json_each('[${this.store.past.forkBases()}]') WHERE value >= since AND value < until)`;
    const unclaimed = count(`lineage IS NULL AND trash IS NULL AND ${IN_NO_SNAPSHOT} AND ${inNoFork}`);
    if (unclaimed) this.report(`${unclaimed} past entries are kept for no reason`);
    const homeless = count("trash IS NOT NULL AND trash NOT IN (SELECT id FROM {trash})");
    if (homeless) this.report(`${homeless} past entries belong to no item of the trash`);
    const hollow =
      "deletedAt IS NOT NULL AND NOT EXISTS (SELECT 1 FROM {past} WHERE trash = item.id AND parent = item.parent)";
    for (const { path } of db.all<{ path: string }>(`SELECT path FROM {trash} AS item WHERE ${hollow}`)) {
      this.report(`${path}: its item in the trash is empty`);
    }
  }

  *files(): Generator<{ entry: Entry; extents: readonly Extent[] }> {
    for (const table of this.#tables) {
      for (const entry of scanRows(this.store.db, table, "type = 'file'")) {
        let extents: readonly Extent[];
        try {
          extents = extentsOf(entry);
        } catch {
          this.reportFile(entry, "its list of extents is unreadable");
          continue;
        }
        yield { entry, extents };
      }
    }
  }

  reportFile(entry: Entry, problem: string): void {
    this.report(`${this.#tree.pathOf(entry) ?? entry.name}: ${problem}`);
  }

  sizes(): void {
    const sql = "SELECT length(data) AS size FROM {blobs} WHERE id = ? AND stamp = ?";
    const storedSize = ({ id, stamp = id }: Extent) => this.store.db.first<{ size: number }>(sql, id, stamp)?.size;
    for (const { entry, extents } of this.files()) {
      if (sizeOf(extents) !== entry.size) this.reportFile(entry, "its size differs from that of its content");
      if (extents.some((extent) => !extent.key && storedSize(extent) !== extent.size)) {
        this.reportFile(entry, "stored content is missing or has the wrong size");
      }
    }
  }

  async content(): Promise<void> {
    for (const { entry, extents } of this.files()) {
      const pin = this.store.pins.hold(extents);
      try {
        for await (const _ of readSlices(this.store, slicesOf(extents)));
      } catch (error) {
        // The file may have been replaced since its page was read.
        if (this.#isStored(entry)) this.reportFile(entry, messageOf(error));
      } finally {
        pin.release();
      }
    }
    for (const key of await strayKeys(this.store)) this.report(`R2 object ${key} is not on record`);
  }

  #isStored({ parent, name, content }: Entry): boolean {
    const where = "WHERE parent = ? AND name = ? AND content = ?";
    return this.#tables.some((table) =>
      this.store.db.first(`SELECT 1 FROM {${table}} ${where}`, parent, name, content),
    );
  }
}

/** Verifies the invariants of `docs/storage.md`. With `deep`, it also reads every byte and lists the bucket. */
export async function check(store: Store, deep: boolean): Promise<CheckResult> {
  const hasRoot = store.db.first("SELECT 1 FROM {entries} WHERE parent = 0");
  if (!hasRoot) return { problems: ["the root directory is missing"] };
  const checker = new Checker(store);
  checker.structure();
  for (const problem of checkForks(store)) checker.report(problem);
  checker.references();
  checker.history();
  checker.sizes();
  if (deep) await checker.content();
  return { problems: checker.problems };
}
