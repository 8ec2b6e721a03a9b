import type { MergeOptions } from "durable-workspace";
import { isWithin } from "../../shared/paths.ts";
import type { ChangedFile, Review } from "../../shared/review.ts";
import { signal } from "../state/signal.ts";

export type Resolution = NonNullable<MergeOptions["resolve"]>[string];

/** What the reviewer has done about one file. Each part holds only for the fingerprint that it was done at. */
export interface Notes {
  seen?: string;
  settled?: { path: string; resolution: Resolution; at: string };
  /** The text in the conflict's editor. It outlives a change of the file, so that no typing is lost. */
  typed?: { text: string; at: string };
}

export type Progress = ReadonlyMap<string, Notes>;

/** By fork, and then by the key of the file. It lasts as long as the page. */
const byFork = signal<ReadonlyMap<string, Progress>>(new Map());
const NO_PROGRESS: Progress = new Map();

addEventListener("beforeunload", (event) => {
  const notes = [...byFork.get().values()].flatMap((progress) => [...progress.values()]);
  if (notes.some(({ typed }) => typed)) event.preventDefault();
});

/** The review that the main pane shows, for the side panel to list. */
export const shownReview = signal<(Review & { fork: string }) | undefined>(undefined);
/** The file that was last chosen in the side panel. */
export const wantedFile = signal<{ key: string } | undefined>(undefined);

export const progressOf = (fork: string) => byFork.get().get(fork) ?? NO_PROGRESS;
export const useProgress = (fork: string) => byFork.useValue().get(fork) ?? NO_PROGRESS;

/** Differs whenever anything that the reviewer was shown of the file does. */
export function fingerprint({ base, fork, movedFrom, conflict }: ChangedFile): string {
  return JSON.stringify([base?.version, fork?.version, movedFrom, conflict?.kind, conflict?.versions]);
}

export function note(fork: string, files: ChangedFile[], change: (file: ChangedFile) => Notes): void {
  const progress = new Map(progressOf(fork));
  for (const file of files) progress.set(file.key, { ...progress.get(file.key), ...change(file) });
  byFork.set(new Map(byFork.get()).set(fork, progress));
}

export const markSeen = (fork: string, files: ChangedFile[]) =>
  note(fork, files, (file) => ({ seen: fingerprint(file) }));

/** What a fork holds when its review is first opened is what the reviewer set out to read. The rest is news. */
export function begin(fork: string, { files }: Review): void {
  if (!byFork.get().has(fork)) markSeen(fork, files);
}

export function forget(fork: string): void {
  byFork.set(new Map([...byFork.get()].filter(([name]) => name !== fork)));
}

export const isUnseen = (file: ChangedFile, notes: Notes | undefined) => notes?.seen !== fingerprint(file);

export function resolutionOf(file: ChangedFile, notes: Notes | undefined): Resolution | undefined {
  return notes?.settled?.at === fingerprint(file) ? notes.settled.resolution : undefined;
}

export const isUnsettled = (file: ChangedFile, notes: Notes | undefined) =>
  !!file.conflict && !resolutionOf(file, notes);

/** The changes that merging or discarding `path` takes: those below it too, and a move by either of its ends. */
export function takenWith(path: string, { files }: Review): ChangedFile[] {
  return files.filter((file) => [file.path, file.base?.path].some((end) => end && isWithin(end, path)));
}
