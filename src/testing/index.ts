import type { WorkspaceFs } from "../fs/types.ts";
import { BATCHES } from "./batches.ts";
import { type Case, type Feature, featuresOf, type SeedOp, seedOps } from "./case.ts";
import { QUERIES } from "./queries.ts";
import { READS, REFUSES_WRITES } from "./reads.ts";
import { LINK_READS, LINK_WRITES } from "./symlinks.ts";
import { TREE_CHANGES } from "./tree-changes.ts";
import { WRITES } from "./writes.ts";

export type { Feature, SeedOp };

export interface ConformanceCase<Subject> {
  name: string;
  /** Rejects when the filesystem breaks the contract. */
  run(subject: Subject): Promise<void>;
}

export interface ConformanceOptions {
  /** Cases that depend on one of these are left out. */
  lacks?: readonly Feature[];
}

const READ_HALF = [...READS, ...QUERIES, ...LINK_READS];
const WRITE_HALF = [...WRITES, ...TREE_CHANGES, ...LINK_WRITES, ...BATCHES];

function supported(cases: Case[], { lacks = [] }: ConformanceOptions): Case[] {
  return cases.filter((each) => !featuresOf(each).some((feature) => lacks.includes(feature)));
}

/**
 * The whole `WorkspaceFs` contract, for any test runner. Give each case an empty filesystem.
 *
 * @example
 * for (const { name, run } of conformanceCases({ lacks: ["symlinks"] })) test(name, () => run(new MyFs()));
 */
export function conformanceCases(options: ConformanceOptions = {}): ConformanceCase<WorkspaceFs>[] {
  return supported([...READ_HALF, ...WRITE_HALF], options).map(({ name, given, check }) => ({
    name,
    async run(fs) {
      if (given) await fs.batch(seedOps(given));
      await check(fs);
    },
  }));
}

/**
 * The contract of a read-only filesystem. Give each case a function that returns one holding just what `ops` create.
 *
 * @example
 * for (const { name, run } of readOnlyCases()) {
 *   test(name, () => run(async (ops) => {
 *     const workspace = emptyWorkspace();
 *     await workspace.batch(ops);
 *     return workspace.view({ readonly: true });
 *   }));
 * }
 */
export function readOnlyCases(
  options: ConformanceOptions = {},
): ConformanceCase<(ops: SeedOp[]) => Promise<WorkspaceFs>>[] {
  return supported([...READ_HALF, REFUSES_WRITES], options).map(({ name, given, check }) => ({
    name,
    run: async (open) => check(await open(seedOps(given))),
  }));
}
