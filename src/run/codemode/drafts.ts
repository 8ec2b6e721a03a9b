import { detectEncoding } from "../../formats/text/detect-encoding.ts";
import { differences } from "../../formats/text/replace.ts";
import { type Splice, TextFile } from "../../formats/text/text-file.ts";
import { retryingStale } from "../../formats/update-file.ts";
import { encodeUtf8, equalBytes } from "../../fs/bytes.ts";
import { hasCode, WorkspaceError } from "../../fs/errors.ts";
import { assertFitsMemory } from "../../fs/limits.ts";
import { defaultMimeType } from "../../fs/mime.ts";
import { normalizePath } from "../../fs/paths.ts";
import type { BatchOp, FileInfo, WorkspaceFs } from "../../fs/types.ts";
import { unifiedDiff } from "../../search/diff.ts";

/** A file's next content, and what it was made from. */
export class Draft {
  bytes: Uint8Array;
  #encoding: string | undefined;

  constructor(
    readonly path: string,
    readonly info: FileInfo | null,
    readonly original: Uint8Array,
  ) {
    this.bytes = original;
  }

  get isText(): boolean {
    return this.#encoding !== undefined || detectEncoding(this.bytes) !== undefined;
  }

  /** `ENOENT` if there is no file to edit. */
  get file(): TextFile {
    if (!this.info && this.bytes === this.original) throw new WorkspaceError("ENOENT", this.path);
    const file = new TextFile(this.path, this.bytes, this.#encoding);
    this.#encoding = file.encoding;
    return file;
  }

  async splice(splices: readonly Splice[]): Promise<Edited> {
    return this.take(await this.file.splice(splices));
  }

  /** New text for the whole file, which keeps its encoding and its mark. */
  async rewrite(text: string): Promise<Edited> {
    if (this.bytes.length === 0 || !this.isText) return this.take(encodeUtf8(text));
    const { file } = this;
    return this.splice(differences(file, file.markBytes > 0 ? text.replace(/^\ufeff/, "") : text));
  }

  take(bytes: Uint8Array): Edited {
    const isNew = !this.info && this.bytes === this.original;
    const [changed, before] = [isNew || !equalBytes(bytes, this.bytes), this.#text()];
    this.bytes = bytes;
    const [path, content] = [this.path, this.#text()];
    return { path, changed, content, diff: diffOf(path, before, content) };
  }

  #text(): string {
    return new TextFile(this.path, this.bytes, this.#encoding ?? (this.isText ? undefined : "utf-8")).text;
  }
}

export interface Edited {
  path: string;
  changed: boolean;
  content: string;
  diff: string;
}

/** A file too long to diff can still be edited. */
function diffOf(path: string, before: string, after: string): string {
  try {
    return unifiedDiff({ path, bytes: encodeUtf8(before) }, { path, bytes: encodeUtf8(after) });
  } catch (error) {
    if (hasCode(error, "EFBIG")) return `Files a${path} and b${path} differ\n`;
    throw error;
  }
}

/** Edits to several files, which land in one batch and only over the versions that they were made from. */
export class Drafts {
  /** By id, so that two paths to one file share a draft. */
  readonly #drafts = new Map<string, Draft>();

  constructor(private readonly fs: WorkspaceFs) {}

  async open(asked: string): Promise<Draft> {
    const path = normalizePath(asked);
    const info = await this.fs.stat(path);
    const key = info ? `id ${info.id}` : path;
    const draft =
      this.#drafts.get(key) ?? new Draft(path, info, (await this.fs.readFileBytes(path)) ?? new Uint8Array());
    this.#drafts.set(key, draft);
    assertFitsMemory(
      "",
      [...this.#drafts.values()].reduce((bytes, each) => bytes + each.bytes.length, 0),
    );
    return draft;
  }

  /** Lets go of a file that turned out to need no change. */
  close(draft: Draft): void {
    if (draft.info && draft.bytes === draft.original) this.#drafts.delete(`id ${draft.info.id}`);
  }

  async commit(): Promise<void> {
    const ops = [...this.#drafts.values()]
      .filter(({ info, bytes, original }) => bytes !== original && !(info && equalBytes(bytes, original)))
      .map(({ path, info, bytes }): BatchOp => {
        const mimeType = info?.mimeType ?? defaultMimeType(path, true);
        return { op: "write", path, content: bytes, mimeType, ifVersion: info?.version ?? null };
      });
    if (ops.length > 0) await this.fs.batch(ops);
  }
}

/** Runs `edit` and commits what it drafted; again from the start if a file changed in between. */
export function editing<T>(fs: WorkspaceFs, dryRun: boolean, edit: (drafts: Drafts) => Promise<T>): Promise<T> {
  return retryingStale(async () => {
    const drafts = new Drafts(fs);
    const result = await edit(drafts);
    if (!dryRun) await drafts.commit();
    return result;
  });
}
