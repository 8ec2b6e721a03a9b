import { env } from "cloudflare:workers";
import { crc32 } from "node:zlib";
import { expect } from "vitest";
import type { Workspace } from "../../src/index.ts";
import type { HostForm } from "./hosts.ts";
import type { Fault, Step } from "./meter.ts";
import { type Rig, type RigOptions, withWorkspace } from "./workspace.ts";

export const DAY = 24 * 60 * 60_000;

const GROWS = /^\s*(INSERT|UPDATE|REPLACE|CREATE)\b/;

export interface Scenario {
  options?: RigOptions;
  /** Builds the old state. Without it, `act` is the first call that the storage sees. */
  arrange?(ws: Workspace, rig: Rig): unknown;
  act(ws: Workspace, rig: Rig): unknown;
  /** What must be old or new; `treeOf` by default. It must leave out ids and versions, which differ between runs. */
  observe?(ws: Workspace): Promise<unknown>;
  /** For a call that may fail after the point of no return. Any other must change nothing when it throws. */
  mayFailLate?: boolean;
}

/** Every entry with its mode and content, in a form that is cheap to compare. */
export async function treeOf(ws: Workspace) {
  const tree = {};
  for (const { path, type, mode, size, target } of await ws.glob("**")) {
    tree[path] = [type, mode, size, type === "file" ? crc32(await ws.readFileBytes(path)) : target].join();
  }
  return tree;
}

/** A table of the default namespace, for SQL. */
export const table = (name: string) => `"cf_workspace_default:${name}"`;

/** The bucket holds just the objects that entries refer to. */
export async function expectNoStrays(rig: Rig, label?: string) {
  const tables = ["entries", "past", "fork_entries"].map(table);
  const { sql } = rig.state.storage;
  const exists = (name) =>
    sql.exec("SELECT 1 FROM sqlite_master WHERE name = ?", name.slice(1, -1)).toArray().length > 0;
  const files = tables
    .filter(exists)
    .map((name) => `SELECT type, content FROM ${name}`)
    .join(" UNION ALL ");
  const used = sql
    .exec(`SELECT content FROM (${files}) WHERE type = 'file' AND content IS NOT NULL`)
    .toArray()
    .flatMap(({ content }) => JSON.parse(content).map((extent) => extent[3]))
    .filter((key) => typeof key === "string");
  expect((await rig.objects()).sort(), label).toEqual([...new Set(used)].sort());
}

/** `check` is clean, and `maintain` leaves no stray object. */
export async function expectSound(ws: Workspace, rig: Rig, label?: string) {
  expect(await ws.check({ deep: true }), label).toEqual({ problems: [] });
  await ws.maintain();
  await expectNoStrays(rig, label);
}

/**
 * Fails step 1 of `act`, then step 2, and so on until it runs through untouched; returns the steps that were failed.
 * Each step fails alone, and for good, so that every later step fails too; an R2 step also after taking effect. Then
 * the same is done as in a full database, where inserts and updates fail for good while reads and deletes work.
 */
export function failEveryStep(host: HostForm, scenario: Scenario): Promise<Step[]> {
  const { options, arrange, act, observe = treeOf, mayFailLate } = scenario;
  let now = Date.now();
  return withWorkspace({ host, now: () => now, ...options }, async (_, rig) => {
    const hasBucket = options?.r2 !== false;
    async function reset() {
      if (hasBucket) await env.FILES.delete(await rig.objects());
      await rig.state.storage.deleteAll();
      await arrange?.(rig.reopen(), rig);
    }

    await reset();
    const before = await observe(rig.reopen());
    await act(rig.reopen(), rig);
    const after = await observe(rig.reopen());
    const isOld = (state) => JSON.stringify(state) === JSON.stringify(before);
    let isSpent = true;

    async function attempt(fault: Fault): Promise<Step | undefined> {
      if (isSpent) await reset();
      const ws = rig.reopen();
      // A warm cache has the most to get wrong.
      if (arrange) await observe(ws);
      rig.meter.fail(fault);
      const error = await Promise.resolve(act(ws, rig)).then(
        () => undefined,
        (error) => error,
      );
      const [step] = rig.meter.failed;
      // Opening a new workspace, and finishing what failed late, have to write.
      const whileFailing = fault.match && error && arrange && !mayFailLate ? await observe(ws) : undefined;
      rig.meter.heal();
      const label = `${JSON.stringify(fault)} at ${step?.name}`;
      if (error) expect([error.code, step !== undefined], `${label}: ${error}`).toEqual(["EIO", true]);

      if (whileFailing) expect(whileFailing, label).toEqual(before);
      const survivor = await observe(ws);
      const reopened = rig.reopen();
      const state = await observe(reopened);
      expect(state, label).toEqual(!error || (mayFailLate && !isOld(state)) ? after : before);
      expect(survivor, label).toEqual(state);
      expect(await reopened.check({ deep: true }), label).toEqual({ problems: [] });
      await reopened.maintain();
      if (hasBucket) await expectNoStrays(rig, label);

      // An upload that may yet land stays on record for a day.
      const loose = () => rig.state.storage.sql.exec(`SELECT * FROM ${table("loose")}`).toArray();
      if (loose().length > 0) {
        now += DAY;
        await reopened.maintain();
        expect(loose(), label).toEqual([]);
      }
      isSpent = !error || !arrange || !isOld(state) || isOld(after);
      return step;
    }

    const steps: Step[] = [];
    for (let at = 1; ; at++) {
      const step = await attempt({ at });
      if (!step) break;
      steps.push(step);
      if (step.kind === "r2") {
        await attempt({ at, when: "after" });
        await attempt({ at, when: "after", times: Infinity });
      }
      await attempt({ at, times: Infinity });
    }
    for (let at = 1; await attempt({ at, times: Infinity, match: GROWS }); at++);
    return steps;
  });
}
