import { invalid } from "../../fs/errors.ts";
import { supportShadows } from "../../fs/shadows.ts";
import type { WorkspaceFs } from "../../fs/types.ts";
import { retrying } from "../../platform/retry.ts";
import { createFs } from "../provider/create-fs.ts";
import type { Provider, ProviderEntry } from "../provider/types.ts";
import { fits, KEY_BYTES, pagesOf } from "./keys.ts";
import { fromCustomMetadata } from "./metadata.ts";
import type { BucketObject, ListRequest, ReadableBucket, WritableBucket } from "./types.ts";
import { BucketWrites } from "./writes.ts";

function fileOf({ size, version, uploaded, httpMetadata, customMetadata }: BucketObject): ProviderEntry {
  const metadata = fromCustomMetadata(customMetadata);
  const mimeType = httpMetadata?.contentType || undefined;
  return { type: "file", size, version, updatedAt: uploaded.getTime(), mimeType, metadata };
}

const isName = (name: string) => !/^\.{0,2}$|\//.test(name) && !name.includes("\0");

function writesTo(bucket: ReadableBucket | WritableBucket, root: string): Partial<Provider> {
  if (!("put" in bucket)) throw invalid("a writable bucketFs needs a bucket that can be written");
  const writes = new BucketWrites(bucket, root);
  return {
    write: writes.write.bind(writes),
    mkdir: writes.mkdir.bind(writes),
    remove: writes.remove.bind(writes),
    rename: writes.rename.bind(writes),
    partialBatches: true,
  };
}

/**
 * A filesystem over the objects of an existing bucket, or of one folder in it. It is read-only unless `writable` is
 * `true`. Nothing is listed or fetched until it is asked for. A key that no path spells (`a//b`, `a/../b`) is left out,
 * and a folder hides a file of its name.
 *
 * @example
 * const fs = mount({ "/": workspace, "/datasets": bucketFs(env.DATA, { prefix: "public/" }) });
 */
export function bucketFs(bucket: ReadableBucket, input?: { prefix?: string }): WorkspaceFs;
export function bucketFs(bucket: WritableBucket, input: { prefix?: string; writable: boolean }): WorkspaceFs;
export function bucketFs(
  bucket: ReadableBucket,
  { prefix = "", writable = false }: { prefix?: string; writable?: boolean } = {},
): WorkspaceFs {
  if (typeof writable !== "boolean") throw invalid("writable must be true or false");
  if (typeof bucket?.head !== "function") throw invalid("bucketFs needs an R2 bucket binding");
  if (typeof prefix !== "string") throw invalid("prefix must be a string");
  const root = prefix === "" || prefix.endsWith("/") ? prefix : `${prefix}/`;
  if (!fits(root)) throw invalid(`prefix exceeds the ${KEY_BYTES} bytes of an R2 key`);
  const keyOf = (path: string) => root + path.slice(1);

  async function isFolder(key: string): Promise<boolean> {
    if (!fits(`${key}/`)) return false;
    for await (const page of pagesOf(bucket, { prefix: `${key}/`, limit: 1 })) if (page.objects.length > 0) return true;
    return false;
  }

  const fs = createFs({
    ...(writable && writesTo(bucket, root)),
    async lstat(path) {
      const key = keyOf(path);
      if (path === "/" || !fits(key)) return null;
      const [folder, object] = await Promise.all([isFolder(key), retrying(() => bucket.head(key))]);
      return folder ? { type: "directory" } : object && fileOf(object);
    },
    async list(dir) {
      const folder = dir === "/" ? root : `${keyOf(dir)}/`;
      const entries = new Map<string, ProviderEntry>();
      const request: ListRequest = { prefix: folder, delimiter: "/", include: ["httpMetadata", "customMetadata"] };
      for await (const page of pagesOf(bucket, request)) {
        // A key sorts before the folder of its name, so the folder is set last.
        for (const object of page.objects) entries.set(object.key.slice(folder.length), fileOf(object));
        for (const below of page.delimitedPrefixes) entries.set(below.slice(folder.length, -1), { type: "directory" });
      }
      return [...entries].filter(([name]) => isName(name)).map(([name, entry]) => ({ ...entry, name }));
    },
    read: async (path) => (await retrying(() => bucket.get(keyOf(path))))?.body,
    readRange: async (path, offset, length) =>
      (await retrying(() => bucket.get(keyOf(path), { range: { offset, length } })))?.body,
  });
  // It has no symlinks, so no path of it leads into a shadow.
  return supportShadows(fs, () => fs);
}
