import type { Snapshots, WorkspaceView } from "../../fs/capabilities.ts";
import { invalid } from "../../fs/errors.ts";
import { intended } from "../look-alike.ts";
import { defineTool, fitting, plural, type Tool, text } from "../tool.ts";

type Past = Partial<Pick<WorkspaceView, "history" | "trash">> & { snapshots?: Snapshots };

const when = (time: number) => new Date(time).toISOString();

export function historyTools({ history, trash, snapshots }: Past): Record<string, Tool> {
  async function versionsOf(path: string): Promise<Record<string, object[]>> {
    const versions = (await history?.list(path)) ?? [];
    return { versions: versions.map((each) => ({ ...each, at: when(each.at) })) };
  }
  async function deletedAndSnapshots(): Promise<Record<string, object[]>> {
    const [deleted, kept] = [(await trash?.list()) ?? [], (await snapshots?.list()) ?? []];
    return {
      deleted: deleted.map((each) => ({ ...each, deletedAt: when(each.deletedAt) })),
      snapshots: kept.map(({ name, createdAt }) => ({ name, createdAt: when(createdAt) })).reverse(),
    };
  }

  const list = defineTool(
    "reads",
    `What can be undone. With path, that file's versions; without, deleted files${snapshots ? " and snapshots" : ""}.`,
    { path: text.optional() },
    async ({ fs, maxBytes }, { path }) => {
      const lists = path ? await versionsOf(await intended(fs, path)) : await deletedAndSnapshots();
      const cut = Object.entries(lists).map(([name, all]) => ({ name, ...fitting(all, maxBytes / 2) }));
      const truncated = cut.some((each) => each.truncated);
      const data = { ...Object.fromEntries(cut.map(({ name, items }) => [name, items])), truncated };
      const count = cut.reduce((sum, each) => sum + each.items.length, 0);
      return { data, message: `${plural(count, "item")}, newest first.${truncated ? " Older ones were cut." : ""}` };
    },
  );
  const undo = defineTool(
    "changes",
    `Bring back something that history lists: a version of path, or a deleted id (to path, if given)${snapshots ? ", or a snapshot (only path, if given)" : ""}.`,
    { path: text.optional(), version: text.optional(), deleted: text.optional(), snapshot: text.optional() },
    async ({ fs }, { version, deleted, snapshot, ...input }) => {
      const path = input.path === undefined ? undefined : await intended(fs, input.path);
      const isOne = [version, deleted, snapshot].filter(Boolean).length === 1;
      if (isOne && history && version && path) await history.revert(path, version);
      else if (isOne && trash && deleted) await trash.restore(deleted, { to: path });
      else if (isOne && snapshots && snapshot) await snapshots.restore(snapshot, { path });
      else
        throw invalid(
          "nothing to bring back was named",
          "",
          "Call history, then give one version with its path, deleted id or snapshot.",
        );
      return { data: { path }, message: "Restored. Read files again before you overwrite them." };
    },
  );
  if (!snapshots) return { history: list, undo };
  const snapshot = defineTool(
    "adds",
    "Keep all files as they are now under a name, to undo to later.",
    { name: text },
    async (_, { name }) => ({
      data: { ...(await snapshots.create(name)) },
      message: "Snapshot taken.",
    }),
  );
  return { history: list, undo, snapshot };
}
