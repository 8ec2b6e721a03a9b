import { compareText } from "../../../fs/paths.ts";
import { contentOf } from "../diff/content.ts";
import type { Conflict } from "../repo/index-file.ts";
import { writeObject } from "../repo/objects.ts";
import type { Repository } from "../repo/repository.ts";
import { type Blob, type Files, isRegular, parentsOf, SUBMODULE, same, sameKind } from "../repo/trees.ts";
import { lines } from "../text.ts";
import { type MarkerOptions, mergeWithMarkers, type Versions } from "./markers.ts";
import { dirOf, type Moves, movesOf } from "./moves.ts";

export interface Merged {
  /** What the working tree should hold. A file in conflict has markers, or is one side's version. */
  files: Files;
  conflicts: Map<string, Conflict>;
  /** What git prints of the merge. */
  messages: string;
}

export interface MergeOptions extends MarkerOptions {
  /** The result is only the base of another merge, so a conflict without markers falls back to its own base. */
  isVirtual?: boolean;
}

type SideName = "ours" | "theirs";

/** The three versions that meet at one path, and the paths that they had if a side renamed the file. */
type Slot = Partial<Versions<Blob | undefined>> & { paths?: Versions<string>; isConflict?: boolean };

const SIDES = [
  ["ours", "theirs"],
  ["theirs", "ours"],
] as const;

/** The one three-way merge of whole trees, under merge, pull, cherry-pick, revert, rebase and stash. */
class TreeMerge {
  readonly #repo: Repository;
  readonly #trees: Versions<Files>;
  readonly #options: MergeOptions;
  readonly #slots = new Map<string, Slot>();
  readonly #files: Files = new Map();
  readonly #conflicts = new Map<string, Conflict>();
  readonly #messages: [path: string, text: string][] = [];

  constructor(repo: Repository, trees: Versions<Files>, options: MergeOptions) {
    this.#repo = repo;
    this.#trees = trees;
    this.#options = options;
  }

  async run(): Promise<Merged> {
    const { base, ours, theirs } = this.#trees;
    for (const path of new Set([...base.keys(), ...ours.keys(), ...theirs.keys()])) {
      this.#slots.set(path, { base: base.get(path), ours: ours.get(path), theirs: theirs.get(path) });
    }
    const moves = { ours: await movesOf(this.#repo, base, ours), theirs: await movesOf(this.#repo, base, theirs) };
    for (const [side, other] of SIDES) {
      for (const [from, to] of moves[side].files)
        await this.#followRename(side, other, from, to, moves[other].files.get(from));
    }
    for (const [side, other] of this.#options.isVirtual ? [] : SIDES)
      this.#followDirectories(side, other, moves[other]);
    this.#moveAsideFromDirectories();
    for (const [path, slot] of this.#slots) await this.#resolve(path, slot);
    const messages = lines(this.#messages.sort(([a], [b]) => compareText(a, b)).map(([, text]) => text));
    return {
      files: this.#files,
      conflicts: new Map([...this.#conflicts].sort(([a], [b]) => compareText(a, b))),
      messages,
    };
  }

  #say(path: string, text: string): void {
    this.#messages.push([path, text]);
  }

  /** Brings the other side's version of a renamed file to its new path. */
  async #followRename(
    side: SideName,
    other: SideName,
    from: string,
    to: string,
    otherTo: string | undefined,
  ): Promise<void> {
    const [source, target, { labels }] = [this.#slots.get(from), this.#slots.get(to) as Slot, this.#options];
    if (!source || source.isConflict) return;
    const theirVersion = this.#trees[other].get(otherTo ?? from);
    if (theirVersion && source.base && !sameKind(theirVersion, source.base)) return;
    const paths = { base: from, ours: to, theirs: to, [other]: otherTo ?? from };
    const met: Slot = { base: source.base, [side]: target[side], [other]: theirVersion, paths };
    this.#slots.delete(from);
    if (otherTo && otherTo !== to) {
      const { blob } = await this.#mergeContent(from, met);
      this.#say(
        from,
        `CONFLICT (rename/rename): ${from} renamed to ${to} in ${labels[side]} and to ${otherTo} in ${labels[other]}.`,
      );
      this.#slots.set(from, { base: source.base, isConflict: true });
      this.#slots.set(to, { ...target, [side]: blob, isConflict: true });
      this.#slots.set(otherTo, { ...this.#slots.get(otherTo), [other]: blob, isConflict: true });
    } else if (!theirVersion) {
      this.#say(
        to,
        `CONFLICT (rename/delete): ${from} renamed to ${to} in ${labels[side]}, but deleted in ${labels[other]}.`,
      );
      this.#slots.set(to, { ...target, base: target[other] ? undefined : source.base, isConflict: true });
    } else if (target[other] && !otherTo) {
      // The other side has put a file of its own at the new path.
      this.#slots.set(to, { ...target, [side]: (await this.#mergeContent(from, met)).blob });
    } else this.#slots.set(to, met);
  }

  /** A file added to a directory that the other side moved probably belongs in the new one. The user decides. */
  #followDirectories(side: SideName, other: SideName, { dirs }: Moves): void {
    const { labels } = this.#options;
    for (const [path, slot] of dirs.size > 0 ? [...this.#slots] : []) {
      const dir = dirs.get(dirOf(path));
      if (dir === undefined || !this.#trees[side].has(path) || this.#trees.base.has(path)) continue;
      const to = dir + path.slice(dirOf(path).length);
      if (this.#slots.get(to)?.[side] || (slot.paths && this.#slots.has(to))) continue;
      const what = slot.paths
        ? `${slot.paths.base} renamed to ${path} in ${labels[side]},`
        : `${path} added in ${labels[side]}`;
      this.#say(
        to,
        `CONFLICT (file location): ${what} inside a directory that was renamed in ${labels[other]}, suggesting it should perhaps be moved to ${to}.`,
      );
      this.#slots.delete(path);
      this.#slots.set(to, { ...slot, [other]: slot[other] ?? this.#slots.get(to)?.[other], isConflict: true });
    }
  }

  /** Where one side has a file and the other a directory, the directory keeps the name. */
  #moveAsideFromDirectories(): void {
    const survives = ({ base, ours, theirs, isConflict }: Slot) =>
      (ours && theirs) || ((ours ?? theirs) && (isConflict || !same(base, ours ?? theirs)));
    const surviving = [...this.#slots].filter(([, slot]) => survives(slot));
    const dirs = new Set(surviving.flatMap(([path]) => parentsOf(path)));
    for (const [path, slot] of surviving.filter(([path]) => dirs.has(path))) {
      const label = this.#options.labels[slot.ours ? "ours" : "theirs"];
      let aside = `${path}~${label.replaceAll("/", "_")}`;
      while (this.#slots.has(aside) || dirs.has(aside)) aside += "_0";
      this.#say(
        aside,
        `CONFLICT (file/directory): directory in the way of ${path} from ${label}; moving it to ${aside} instead.`,
      );
      this.#slots.delete(path);
      this.#slots.set(aside, { ...slot, isConflict: true });
    }
  }

  async #resolve(path: string, slot: Slot): Promise<void> {
    const { base, ours, theirs } = slot;
    const { labels, isVirtual } = this.#options;
    let [blob, isClean] = [ours ?? theirs, true];
    if (ours && theirs) {
      ({ blob, isClean } = await this.#mergeContent(path, slot));
      const kind = !sameKind(ours, theirs)
        ? "distinct types"
        : ours.mode === SUBMODULE
          ? "submodule"
          : base
            ? "content"
            : "add/add";
      if (!isClean) this.#say(path, `CONFLICT (${kind}): Merge conflict in ${path}`);
    } else if (base && blob && !same(base, blob)) {
      const [kept, deleted] = ours ? [labels.ours, labels.theirs] : [labels.theirs, labels.ours];
      this.#say(
        path,
        `CONFLICT (modify/delete): ${path} deleted in ${deleted} and modified in ${kept}.  Version ${kept} of ${path} left in tree.`,
      );
      [blob, isClean] = [isVirtual ? base : blob, false];
    } else if (base && !slot.isConflict) blob = undefined;
    if (blob) this.#files.set(path, blob);
    if (!isClean || slot.isConflict) this.#conflicts.set(path, [base, ours, theirs]);
  }

  /** Merges the mode and the bytes of a file that both sides have. */
  async #mergeContent(path: string, slot: Slot): Promise<{ blob: Blob; isClean: boolean }> {
    const { base, ours, theirs, paths } = slot as Slot & Record<SideName, Blob>;
    const { favor, isVirtual } = this.#options;
    const changed = <Key extends keyof Blob>(key: Key) =>
      theirs[key] === base?.[key] || theirs[key] === ours[key]
        ? ours[key]
        : ours[key] === base?.[key]
          ? theirs[key]
          : undefined;
    if (same(base, ours) || same(base, theirs)) return { blob: same(base, ours) ? theirs : ours, isClean: true };
    if (!sameKind(ours, theirs)) return { blob: ours, isClean: false };
    const [oid, mode] = [changed("oid"), changed("mode")];
    const withMode = (id: string, isClean: boolean) => ({
      blob: { oid: id, mode: mode ?? ours.mode },
      isClean: isClean && mode !== undefined,
    });
    if (oid) return withMode(oid, true);

    const labels = { ...this.#options.labels };
    if (paths) for (const name of ["base", "ours", "theirs"] as const) labels[name] += `:${paths[name]}`;
    const read = (blob?: Blob) => contentOf(this.#repo, blob && isRegular(blob) ? blob : undefined);
    const contents = { base: await read(base), ours: await read(ours), theirs: await read(theirs) };
    const merged = isRegular(ours) ? mergeWithMarkers(contents, { ...this.#options, labels }) : undefined;
    if (isRegular(ours) && !merged && !favor)
      this.#say(path, `warning: Cannot merge binary files: ${path} (${labels.ours} vs. ${labels.theirs})`);
    if (isRegular(ours)) this.#say(path, `Auto-merging ${path}`);
    if (merged) return withMode(await writeObject(this.#repo, "blob", merged.bytes), merged.isClean);
    if (isVirtual && base) return { blob: base, isClean: false };
    return withMode(favor === "theirs" ? theirs.oid : ours.oid, favor !== undefined);
  }
}

/** Stores the blobs of merged files, and changes nothing else. */
export function mergeTrees(repo: Repository, trees: Versions<Files>, options: MergeOptions): Promise<Merged> {
  return new TreeMerge(repo, trees, options).run();
}
