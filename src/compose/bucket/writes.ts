import { toWorkspaceError, WorkspaceError } from "../../fs/errors.ts";
import { dirname } from "../../fs/paths.ts";
import { cancelUnread } from "../../fs/streams.ts";
import { retrying } from "../../platform/retry.ts";
import type { FileAttributes } from "../provider/types.ts";
import { assertFits, fits, pagesOf } from "./keys.ts";
import { toCustomMetadata } from "./metadata.ts";
import type { WritableBucket } from "./types.ts";
import { stale, store } from "./upload.ts";

/** The changes of a writable `bucketFs`. A directory is kept in being by a marker: an empty object named `dir/`. */
export class BucketWrites {
  readonly #bucket: WritableBucket;
  readonly #root: string;
  /** The directory that was last seen to have a marker. It saves a request for each file of a tree that is removed. */
  #marked: string | undefined;

  constructor(bucket: WritableBucket, root: string) {
    this.#bucket = bucket;
    this.#root = root;
  }

  write(path: string, content: ReadableStream<Uint8Array>, attributes: FileAttributes): Promise<void> {
    const { mimeType, metadata = {}, ifVersion } = attributes;
    const headers = { httpMetadata: { contentType: mimeType }, customMetadata: toCustomMetadata(metadata, path) };
    return store(this.#bucket, { key: this.#keyOf(path), path, headers, ifVersion }, content);
  }

  async mkdir(path: string): Promise<void> {
    const marker = `${this.#keyOf(path)}/`;
    assertFits(marker, path);
    await retrying(() => this.#bucket.put(marker, new Uint8Array()));
  }

  async remove(path: string): Promise<void> {
    const marker = `${this.#keyOf(path)}/`;
    let isDirectory = false;
    for await (const { objects } of fits(marker) ? pagesOf(this.#bucket, { prefix: marker, limit: 2 }) : []) {
      const left = objects.find(({ key }) => key !== marker);
      if (left) throw new WorkspaceError("ENOTEMPTY", path, { reason: `it holds the object ${left.key}` });
      isDirectory ||= objects.length > 0;
    }
    await this.#keepParentOf(path);
    await retrying(() => this.#bucket.delete(isDirectory ? marker : this.#keyOf(path)));
  }

  /** R2 cannot rename. Nothing is removed until all is copied, and then only an object that is still the one copied. */
  async rename(src: string, dest: string): Promise<void> {
    const [from, to] = [this.#keyOf(src), this.#keyOf(dest)];
    const endings: string[] = [];
    for await (const { objects } of fits(`${from}/`) ? pagesOf(this.#bucket, { prefix: `${from}/` }) : [])
      for (const { key } of objects) endings.push(key.slice(from.length));
    if (endings.length === 0) endings.push("");
    for (const ending of endings) assertFits(to + ending, dest + ending);

    const versions = new Map<string, string>();
    for (const ending of endings) {
      const object = await retrying(() => this.#bucket.get(from + ending));
      if (!object) throw new WorkspaceError("ENOENT", src + ending);
      const { httpMetadata, customMetadata, version, body } = object;
      const mayReplace = ending === "" || ending === "/";
      const upload = { key: to + ending, path: dest + ending, headers: { httpMetadata, customMetadata } };
      await store(this.#bucket, { ...upload, ifVersion: mayReplace ? undefined : null }, body).finally(() =>
        cancelUnread(body),
      );
      versions.set(ending, version);
    }
    await this.#removeCopied(src, versions).catch((cause) => {
      const { code, reason } = toWorkspaceError(cause, src);
      const hint = `Nothing is lost: ${dest} holds the copy, and ${src} any later change.`;
      throw new WorkspaceError(code, src, { reason: `copied, but the source was kept (${reason})`, hint, cause });
    });
  }

  async #removeCopied(src: string, versions: Map<string, string>): Promise<void> {
    await this.#keepParentOf(src);
    for (const [ending, version] of [...versions].reverse()) {
      const key = this.#keyOf(src) + ending;
      const object = await retrying(() => this.#bucket.head(key));
      if (object && object.version !== version) throw stale(src + ending);
      await retrying(() => this.#bucket.delete(key));
    }
  }

  /** A directory that another program made has no marker, and would vanish with its last entry. */
  async #keepParentOf(path: string): Promise<void> {
    const dir = dirname(path);
    const isKept = dir === "/" || dir === this.#marked;
    if (!isKept && !(await retrying(() => this.#bucket.head(`${this.#keyOf(dir)}/`)))) await this.mkdir(dir);
    this.#marked = dir;
  }

  #keyOf(path: string): string {
    return this.#root + path.slice(1);
  }
}
