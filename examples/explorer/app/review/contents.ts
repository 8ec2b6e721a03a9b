import type { WorkspaceFs } from "durable-workspace";
import type { ChangedFile, Side } from "../../shared/review.ts";
import { client } from "../state/connection.ts";
import { type Content, readContent } from "../text/comparison.tsx";
import type { Tree } from "../text/three-way.ts";
import { fingerprint } from "./progress.ts";

/** `null` where a tree has no file. `of` is the fingerprint that they were read for. */
export type Contents = Record<Tree, Content | null> & { of: string };

export const sidesOf = ({ base, fork, conflict }: ChangedFile): Record<Tree, Side | null> => ({
  base,
  workspace: conflict?.workspace ?? null,
  fork,
});

export async function readContents(name: string, file: ChangedFile): Promise<Contents> {
  const read = (side: Side | null, open: () => Promise<WorkspaceFs>) =>
    side?.type === "file" ? readContent(side, async () => (await open()).readFileBytes(side.path)) : null;
  const sides = sidesOf(file);
  const [base, workspace, fork] = await Promise.all([
    read(sides.base, () => client.forks.base(name)),
    read(sides.workspace, async () => client),
    read(sides.fork, () => client.forks.open(name)),
  ]);
  return { base, workspace, fork, of: fingerprint(file) };
}
