import { WorkspaceError } from "../fs/errors.ts";
import type { Conflict, ForkChange, MergeOptions } from "../fs/forks.ts";
import type { RemoteFs } from "../rpc/remote-fs.ts";
import { patchOf } from "./fork-patch.ts";
import { type Flags, UsageError, wholeNumber } from "./options.ts";
import { formatTime, print, printable, printText } from "./output.ts";

const EXIT_CONFLICTS = 3;

const CONFLICTS: Record<Conflict["kind"], string> = {
  content: "both sides changed its content",
  attributes: "both sides changed its mode or metadata",
  created: "both sides put something at this path",
  renamed: "the two sides moved it differently",
  type: "the two sides have different types of entry here",
  "deleted-in-fork": "the fork deleted it, and the workspace changed it",
  "deleted-in-workspace": "the workspace deleted it, and the fork changed it",
};

function changeLine({ type, path, movedFrom }: ForkChange): string {
  if (movedFrom === undefined) return `${type} ${path}`;
  return `move   ${movedFrom} -> ${path}${type === "update" ? " (and changed)" : ""}`;
}

export async function listForks({ forks }: RemoteFs, flags: Flags): Promise<void> {
  const all = await forks.list();
  const lines = all.map(({ name, createdAt, rev }) => `${formatTime(createdAt)}  rev ${String(rev).padEnd(5)} ${name}`);
  print(flags, all, lines);
}

export async function createFork({ forks }: RemoteFs, flags: Flags, name: string): Promise<void> {
  await forks.create(name, { from: flags.from });
  print(flags, { created: name }, []);
}

export async function diffFork({ forks }: RemoteFs, flags: Flags, name: string): Promise<void> {
  // The rev is read first, so a change made while the diff is read fails a merge with --if-rev.
  const rev = (await forks.list()).find((fork) => fork.name === name)?.rev;
  const changes = await forks.diff(name);
  const patch = flags.patch ? await patchOf(await forks.base(name), await forks.open(name), changes) : undefined;
  print(flags, { rev, changes, patch }, changes.map(changeLine));
  if (flags.json) return;
  if (patch) printText(`\n${patch}`);
  console.error(`${printable(name)} is at rev ${rev}.`);
}

function mergeOptions(flags: Flags, paths: string[]): MergeOptions {
  const { prefer, message, "dry-run": dryRun } = flags;
  if (prefer !== undefined && prefer !== "fork" && prefer !== "workspace")
    throw new UsageError("--prefer must be fork or workspace.");
  const ifRev = wholeNumber(flags, "if-rev");
  return { paths: paths.length > 0 ? paths : undefined, prefer, message, ifRev, dryRun };
}

export async function mergeFork({ forks }: RemoteFs, flags: Flags, name: string, ...paths: string[]): Promise<void> {
  const result = await forks.merge(name, mergeOptions(flags, paths));
  const { changes, conflicts } = result;
  const conflictLines = conflicts.map(({ path, kind }) => `conflict ${path}: ${CONFLICTS[kind]}`);
  // A refused merge lists no changes, which would read as if they had been made.
  const changeLines = result.merged || flags["dry-run"] ? changes.map(changeLine) : [];
  print(flags, result, [...changeLines, ...conflictLines]);
  if (conflicts.length > 0) process.exitCode = EXIT_CONFLICTS;
  if (flags.json) return;
  if (conflicts.length > 0) console.error("Nothing was merged. Choose a side with --prefer, or merge other paths.");
  else if (changes.length === 0) console.error("The workspace has nothing to take from this fork.");
}

export async function discardInFork(
  { forks }: RemoteFs,
  flags: Flags,
  name: string,
  ...paths: string[]
): Promise<void> {
  await forks.discard(name, { paths });
  print(flags, { discarded: paths }, []);
}

export async function deleteFork({ forks }: RemoteFs, flags: Flags, name: string): Promise<void> {
  if (!(await forks.delete(name)))
    throw new WorkspaceError("ENOENT", "", { reason: `no fork is named ${JSON.stringify(name)}` });
  print(flags, { deleted: name }, []);
}
