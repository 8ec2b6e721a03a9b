import type { Fork } from "../commit/branch.ts";
import { parseTotals, tally } from "../commit/totals.ts";
import type { ForkTree } from "../past/fork-tree.ts";
import type { Store } from "../store.ts";
import { descend, rootPlace } from "../tree/place.ts";

/** Walks a layer's whole tree, and gives its totals. */
function* checkLayer(tree: ForkTree, what: string) {
  const totals = parseTotals();
  const ids = new Set<number>();
  let reached = tree.owns(tree.root()) ? 1 : 0;
  for (const { page } of descend(tree, rootPlace(tree))) {
    for (const entry of page) {
      // With an id used twice, a directory could hold itself.
      if (ids.has(entry.id)) return void (yield `${what} uses entry id ${entry.id} twice`);
      ids.add(entry.id);
      tally(totals, entry, 1);
      if (tree.owns(entry)) reached++;
    }
  }
  let [entries, idle] = [0, 0];
  for (const { parent, name, entry } of tree.rows()) {
    if (entry) entries++;
    else if (!tree.below.child(parent, name)) idle++;
  }
  if (entries !== reached) yield `${what} has ${entries - reached} entries that cannot be reached from the root`;
  if (idle > 0) yield `${what} has ${idle} tombstones that hide nothing`;
  return totals;
}

function* checkFork(fork: Fork): Generator<string> {
  const what = `fork ${JSON.stringify(fork.row.name)}`;
  // To see what storage really holds.
  fork.clearCaches();
  yield* checkLayer(fork.base, `the base of ${what}`);
  const totals = yield* checkLayer(fork.tree, what);
  const { head, journal } = fork;
  const isWrong = (["files", "directories", "symlinks", "bytes"] as const).some(
    (key) => totals?.[key] !== head.totals[key],
  );
  if (totals && isWrong) yield `the running totals of ${what} are wrong`;
  if (journal.count() !== head.rev - head.oldestRev + 1) yield `the journal of ${what} has gaps`;
}

/** The problems in the forks' own tables. Their content is checked with the workspace's. */
export function* checkForks({ db, forks }: Store): Generator<string> {
  if (!db.has("fork_entries")) return;
  for (const fork of forks.all()) yield* checkFork(fork);
  const slots = JSON.stringify(forks.all().map(({ row }) => row.slot));
  const sql = "SELECT count(*) AS n FROM {fork_entries} WHERE layer / 2 NOT IN (SELECT value FROM json_each(?))";
  const orphans = db.first<{ n: number }>(sql, slots)?.n;
  if (orphans) yield `${orphans} entries belong to no fork`;
}
