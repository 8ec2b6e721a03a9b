import { assertCount, assertMessage } from "../../fs/arguments.ts";
import { invalid, WorkspaceError } from "../../fs/errors.ts";
import type { MergeOptions, MergeResult } from "../../fs/forks.ts";
import { normalizePath } from "../../fs/paths.ts";
import { type Access, narrow } from "../../ops/access.ts";
import { assertVersion } from "../../ops/preconditions.ts";
import { NO_PATH, runRead } from "../../ops/run-read.ts";
import { runWrite } from "../../ops/run-write.ts";
import type { ForkName } from "../../store/commit/branch.ts";
import type { Transaction } from "../../store/commit/transaction.ts";
import { NO_FOLLOW, Resolver } from "../../store/tree/resolver.ts";
import { advanceBase, baseRowsAfter } from "./advance-base.ts";
import { applyPlan, describePlan } from "./apply-plan.ts";
import { MergeContents } from "./contents.ts";
import { Counterparts } from "./counterparts.ts";
import { Edits } from "./edits.ts";
import { Planner } from "./planner.ts";
import { TreeIndex } from "./tree-index.ts";
import { untangle } from "./untangle.ts";

/** Plans that other writes may make void before a merge gives up. */
const ATTEMPTS = 20;

function checkPaths(paths: readonly string[]): string[] {
  if (!Array.isArray(paths)) throw invalid("paths must be an array of paths");
  return paths.map(normalizePath);
}

function checkVersions(versions: MergeOptions["ifVersions"]): Record<string, string | null> {
  const entries = Object.entries(versions ?? {});
  const isValid = typeof (versions ?? {}) === "object" && !Array.isArray(versions);
  if (!isValid || entries.some(([, version]) => version !== null && typeof version !== "string"))
    throw invalid("ifVersions must give each path a version or null");
  return Object.fromEntries(entries.map(([path, version]) => [normalizePath(path), version]));
}

function checkOptions(options: MergeOptions): MergeOptions {
  const { paths, resolve = {}, prefer, ifRev, message } = options;
  const isSide = (choice: unknown) => choice === "fork" || choice === "workspace";
  if (prefer !== undefined && !isSide(prefer)) throw invalid('prefer must be "fork" or "workspace"');
  assertCount("ifRev", ifRev);
  assertMessage(message);
  const resolutions = Object.entries(resolve ?? {}).map(([path, resolution]) => {
    if (isSide(resolution) || Object(resolution).content !== undefined) return [normalizePath(path), resolution];
    throw invalid('a resolution must be "fork", "workspace" or { content }', path);
  });
  return {
    ...options,
    paths: paths === undefined ? undefined : checkPaths(paths),
    resolve: Object.fromEntries(resolutions),
    ifVersions: checkVersions(options.ifVersions),
  };
}

/** One attempt, with no `await` between looking at the two sides and committing. Gives nothing if content is missing. */
function attempt(
  tx: Transaction,
  name: ForkName,
  contents: MergeContents,
  options: MergeOptions,
): MergeResult | undefined {
  const { db, forks } = tx.store;
  const fork = forks.get(name);
  if (options.ifRev !== undefined && options.ifRev !== fork.head.rev) {
    const reason = `fork ${JSON.stringify(name.name)} has changed since it was reviewed`;
    throw new WorkspaceError("ESTALE", "", { reason, hint: "Look at its diff again, and pass the new rev." });
  }
  for (const [path, ifVersion] of Object.entries(options.ifVersions ?? {}))
    assertVersion(new Resolver(tx.tree, []).find(path, NO_FOLLOW)?.entry, { path, ifVersion });
  const edits = Edits.of(db, fork);
  const selected = edits.select(options.paths);
  const planner = new Planner(
    edits,
    new Counterparts(edits.from, new TreeIndex(tx.tree), () => fork.base.aliases()),
    contents,
    options,
    tx.now,
  );
  planner.take(selected);
  untangle(planner);
  if (!contents.isComplete) return undefined;

  const { tree, conflicts } = planner;
  if (conflicts.length === 0) planner.assertResolutionsHold();
  const result = { merged: conflicts.length === 0 && !options.dryRun, changes: describePlan(tree), conflicts };
  if (!result.merged) return result;
  const rows = baseRowsAfter(planner, selected);
  contents.adoptDuring(tx, () => applyPlan(tx, tree));
  advanceBase(tx, fork, rows);
  return result;
}

export async function merge(access: Access, fork: ForkName, given: MergeOptions = {}): Promise<MergeResult> {
  const options = checkOptions(given ?? {});
  // A dry run changes nothing, so a read-only caller may make one.
  const author = { ...narrow(access, { actor: options.actor }), readonly: access.readonly && !options.dryRun };
  const message = options.message ?? `Merge fork ${fork.name}`;
  const contents = new MergeContents(access.store, options);
  let result: MergeResult | undefined;
  try {
    for (let left = ATTEMPTS; left > 0; left--) {
      result = await runWrite(author, NO_PATH, (tx) => attempt(tx, fork, contents, options), message);
      if (result) return result;
      await runRead(access, NO_PATH, () => contents.prepare());
    }
    throw new WorkspaceError("EBUSY", "", { reason: "files kept changing while they were merged", hint: "Try again." });
  } finally {
    contents.close(result?.merged === true);
  }
}

/** A discard is a merge the other way round, from the base into the fork, which cannot conflict. */
export async function discard(access: Access, name: ForkName, options: { paths: readonly string[] }): Promise<void> {
  const paths = checkPaths(options?.paths);
  const undo = (tx: Transaction) => {
    const edits = Edits.of(tx.store.db, tx.store.forks.get(name)).reversed();
    const planner = new Planner(
      edits,
      new Counterparts(edits.from, edits.from),
      new MergeContents(tx.store, {}),
      { prefer: "fork" },
      tx.now,
    );
    planner.take(edits.select(paths));
    untangle(planner);
    applyPlan(tx, planner.tree);
  };
  await runWrite({ ...access, fork: name }, NO_PATH, undo, "Discard changes");
}
