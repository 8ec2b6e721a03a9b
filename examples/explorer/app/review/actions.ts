import type { MergeOptions } from "durable-workspace";
import { WorkspaceError } from "durable-workspace/client";
import type { ChangedFile, Review } from "../../shared/review.ts";
import { api, client } from "../state/connection.ts";
import { select, selection } from "../state/selection.ts";
import { listed, plural } from "../ui/format.ts";
import { act } from "../ui/notices.tsx";
import { agree, ask, confirm } from "../ui/questions.tsx";
import { begin, fingerprint, forget, isUnseen, note, progressOf, resolutionOf, takenWith } from "./progress.ts";

const stale = () =>
  new WorkspaceError("ESTALE", "", { reason: "nothing was done, because files have changed since you looked" });

export async function loadReview(fork: string): Promise<Review> {
  // To find what is left to settle, the server needs to know only which way each conflict went.
  const resolutions = [...progressOf(fork).values()].flatMap(({ settled }) =>
    settled ? [[settled.path, typeof settled.resolution === "string" ? settled.resolution : { content: "" }]] : [],
  );
  const review = await api<Review>("review", { name: fork, resolve: Object.fromEntries(resolutions) });
  begin(fork, review);
  return review;
}

/**
 * The fork's `rev`, if the changes at `path` have been seen and are still exactly those of `shown`. So an agent that
 * is busy elsewhere in the fork does not stand in the way.
 */
async function revAsShown(fork: string, path: string, shown: Review): Promise<number> {
  if (takenWith(path, shown).some((file) => isUnseen(file, progressOf(fork).get(file.key)))) throw stale();
  const latest = await loadReview(fork);
  const [was, now] = [shown, latest].map((review) =>
    takenWith(path, review).map((file) => file.key + fingerprint(file)),
  );
  if (was?.sort().join() !== now?.sort().join()) throw stale();
  return latest.rev;
}

/** Merges the changes at `path`, or none of them if either the fork or a settled file is not as the reviewer saw it. */
async function mergeAsShown(fork: string, path: string, shown: Review): Promise<void> {
  const [files, progress] = [takenWith(path, shown), progressOf(fork)];
  const [resolve, ifVersions]: [MergeOptions["resolve"], MergeOptions["ifVersions"]] = [{}, {}];
  for (const file of files) {
    const resolution = resolutionOf(file, progress.get(file.key));
    if (resolution) resolve[file.path] = resolution;
    Object.assign(ifVersions, file.conflict?.versions);
  }
  const ifRev = await revAsShown(fork, path, shown);
  const paths = path === "/" ? undefined : [path];
  const { merged, conflicts } = await client.forks.merge(fork, { paths, resolve, ifRev, ifVersions }).catch((error) => {
    throw error.code === "ESTALE" ? stale() : error;
  });
  if (!merged) throw new Error(`Nothing was merged. Settle the conflict of ${conflicts[0]?.path} first.`);
  note(fork, files, () => ({ settled: undefined, typed: undefined }));
}

export const merge = (fork: string, shown: Review) => act(() => mergeAsShown(fork, "/", shown), `Merged ${fork}`);

function othersTaken(file: ChangedFile, shown: Review): string {
  const others = takenWith(file.path, shown).flatMap(({ key, path }) => (key === file.key ? [] : [path]));
  return others.length === 0 ? "" : `This also takes ${plural(others.length, "other change")}: ${listed(others)}`;
}

export async function accept(fork: string, file: ChangedFile, shown: Review): Promise<void> {
  const detail = othersTaken(file, shown);
  if (detail && !(await agree({ title: `Merge ${file.path}?`, detail, verb: "Accept" }))) return;
  await act(() => mergeAsShown(fork, file.path, shown), `Merged ${file.path}`);
}

export async function discard(fork: string, file: ChangedFile, shown: Review): Promise<void> {
  const detail = `${othersTaken(file, shown)} It cannot be undone.`;
  if (!(await confirm(`Discard the fork’s changes to ${file.path}?`, "Discard", detail))) return;
  await act(async () => {
    await api("review/discard", { name: fork, path: file.path, ifRev: await revAsShown(fork, file.path, shown) });
    note(fork, [file], () => ({ settled: undefined, typed: undefined }));
  }, `Discarded ${file.path}`);
}

export async function createFork(): Promise<void> {
  const fork = await ask("Name the fork", "Create", "");
  if (!fork) return;
  await act(async () => {
    await client.forks.create(fork);
    select({ fork });
  });
}

export function deleteFork(fork: string): Promise<void> {
  return act(async () => {
    const revOf = async () => (await client.forks.list()).find(({ name }) => name === fork)?.rev;
    const rev = await revOf();
    // A fork that is too large to compare can still be deleted.
    const changes = await client.forks.diff(fork).catch(() => undefined);
    const detail = `${changes ? plural(changes.length, "unmerged change") : "Its changes"} will be lost for good.`;
    if (!(await confirm(`Delete the fork “${fork}”?`, "Delete", changes?.length === 0 ? undefined : detail))) return;
    if ((await revOf()) !== rev) throw stale();
    await client.forks.delete(fork);
    forget(fork);
    if (Object(selection.get()).fork === fork) select({ path: "/" });
  });
}
