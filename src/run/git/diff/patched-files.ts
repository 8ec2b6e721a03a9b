import type { StructuredPatch } from "diff";
import { invalid } from "../../../fs/errors.ts";
import { mergeWithMarkers } from "../merge/markers.ts";
import { Refusal } from "../refusal.ts";
import type { Conflict } from "../repo/index-file.ts";
import { hashBlob, readBlob, writeObject } from "../repo/objects.ts";
import type { Repository } from "../repo/repository.ts";
import { objectOf } from "../repo/revisions.ts";
import { EXECUTABLE, PLAIN, SYMLINK, same } from "../repo/trees.ts";
import { encodeLossless } from "../text.ts";
import { applyToIndex, type Change } from "../worktree/stage.ts";
import { type Row, workingFile } from "../worktree/survey.ts";
import { applyChanges, applyToFiles } from "../worktree/update.ts";
import { applyHunks } from "./apply-hunks.ts";
import { contentOf, linesIn } from "./content.ts";

/** One file's patch, with its paths from the top of the repository. */
export interface FilePatch {
  from: string | undefined;
  to: string | undefined;
  /** `baseId` is the id, often abbreviated, of the file that the patch was made from. */
  patch: StructuredPatch & { baseId?: string | undefined };
}

export interface ApplyOptions {
  /** A survey, if the index is patched. */
  indexed: Row[] | undefined;
  touchesFiles: boolean;
  /** Merges the patch in if the file that it was made from is known. */
  merges: boolean;
  hasContext: boolean;
}

interface Content {
  bytes: Uint8Array;
  mode: number;
}

/** The files as the patches so far have left them. No file changes until all have applied. */
export class PatchedFiles {
  readonly conflicts = new Map<string, Conflict>();
  readonly #results = new Map<string, Content | undefined>();
  readonly #rows: Map<string, Row>;
  readonly #repo: Repository;
  readonly #options: ApplyOptions;

  constructor(repo: Repository, options: ApplyOptions) {
    this.#repo = repo;
    this.#options = options;
    this.#rows = new Map(options.indexed?.map((row) => [row.filepath, row]));
  }

  async #read(filepath: string): Promise<Content | undefined> {
    if (this.#results.has(filepath)) return this.#results.get(filepath);
    const { indexed, touchesFiles } = this.#options;
    const row = this.#rows.get(filepath) ?? { filepath, work: await workingFile(this.#repo, filepath) };
    this.#rows.set(filepath, row);
    if (indexed && touchesFiles && row.work && !same(row.stage, row.work))
      throw new Refusal(`error: ${filepath}: does not match index`);
    const side = indexed ? row.stage : row.work;
    return side && { bytes: await contentOf(this.#repo, side), mode: side.mode };
  }

  #patched(bytes: Uint8Array, { from, patch }: FilePatch): Uint8Array {
    const result = applyHunks(linesIn(bytes), patch.hunks, this.#options.hasContext);
    if (Array.isArray(result)) return encodeLossless(result.join(""));
    throw new Refusal(`error: patch failed: ${from}:${result.oldStart}\nerror: ${from}: patch does not apply`);
  }

  async #merged({ bytes: ours, mode }: Content, file: FilePatch): Promise<Uint8Array | undefined> {
    const { to, patch } = file;
    const baseId = this.#options.merges && patch.baseId && (await objectOf(this.#repo, patch.baseId));
    if (!baseId || !to) return undefined;
    const base = await readBlob(this.#repo, baseId);
    const theirs = this.#patched(base, file);
    const merged = mergeWithMarkers(
      { base, ours, theirs },
      { labels: { base: "base", ours: "ours", theirs: "theirs" } },
    );
    if (merged && !merged.isClean) {
      const stored = async (bytes: Uint8Array) => ({ oid: await writeObject(this.#repo, "blob", bytes), mode });
      this.conflicts.set(to, [{ oid: baseId, mode }, await stored(ours), await stored(theirs)]);
    }
    return merged?.bytes;
  }

  async apply(file: FilePatch): Promise<void> {
    const [{ from, to, patch }, { indexed }] = [file, this.#options];
    if (patch.isBinary) throw new Refusal(`error: ${to ?? from}: binary patches are not supported`);
    const source = from === undefined ? undefined : await this.#read(from);
    const onlyAdds = !patch.isGit && patch.hunks.every(({ oldLines }) => oldLines === 0);
    if (from && !source && !onlyAdds)
      throw new Refusal(`error: ${from}: ${indexed ? "does not exist in index" : "No such file or directory"}`);
    if (to && to !== from && (await this.#read(to)))
      throw new Refusal(`error: ${to}: already exists in ${indexed ? "index" : "working directory"}`);
    const bytes =
      (source && (await this.#merged(source, file))) ?? this.#patched(source?.bytes ?? new Uint8Array(), file);
    if (!to && bytes.length > 0)
      throw new Refusal(`error: removal patch leaves file contents\nerror: ${from}: patch does not apply`);
    const mode = patch.newMode ? Number.parseInt(patch.newMode, 8) : (source?.mode ?? PLAIN);
    if (![PLAIN, EXECUTABLE, SYMLINK].includes(mode)) throw invalid(`unsupported mode ${patch.newMode}`, to);
    if (from && !patch.isCopy) this.#results.set(from, undefined);
    if (to) this.#results.set(to, { bytes, mode });
  }

  async save(): Promise<void> {
    const [repo, { indexed, touchesFiles }, changes] = [this.#repo, this.#options, [] as Change[]];
    for (const [filepath, content] of this.#results) {
      const want = content && {
        oid: indexed ? await writeObject(repo, "blob", content.bytes) : hashBlob(content.bytes),
        mode: content.mode,
      };
      changes.push({ ...(this.#rows.get(filepath) as Row), want, content: content?.bytes });
    }
    if (!indexed) await applyToFiles(repo, changes);
    else if (touchesFiles) await applyChanges(repo, changes, "checkout", this.conflicts);
    else await applyToIndex(repo, changes);
  }
}
