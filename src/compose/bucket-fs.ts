import { encodeUtf8 } from "../fs/bytes.ts";
import { invalid } from "../fs/errors.ts";
import { supportShadows } from "../fs/shadows.ts";
import type { WorkspaceFs } from "../fs/types.ts";
import { retrying } from "../platform/retry.ts";
import { createFs } from "./provider/create-fs.ts";
import type { ProviderEntry } from "./provider/types.ts";

/** R2 refuses to look up a longer key. */
const KEY_BYTES = 1024;

interface BucketObject {
  key: string;
  size: number;
  version: string;
  uploaded: Date;
  httpMetadata?: { contentType?: string };
  customMetadata?: Record<string, string>;
}

interface ListRequest {
  prefix: string;
  delimiter?: string;
  limit?: number;
  cursor?: string;
  include?: ("httpMetadata" | "customMetadata")[];
}

/** The part of `R2Bucket` that `bucketFs` uses, spelt out so that no ambient types are needed. */
export interface ReadableBucket {
  head(key: string): Promise<BucketObject | null>;
  get(key: string, options?: { range: { offset: number; length: number } }): Promise<{ body: ReadableStream } | null>;
  list(
    options: ListRequest,
  ): Promise<{ objects: BucketObject[]; delimitedPrefixes: string[]; truncated: boolean; cursor?: string }>;
}

/** R2 may return fewer objects than asked for, even none, so only `truncated` tells the end. */
async function* pagesOf(bucket: ReadableBucket, request: ListRequest) {
  let cursor: string | undefined;
  do {
    const page = await retrying(() => bucket.list({ ...request, cursor }));
    yield page;
    cursor = page.truncated ? page.cursor : undefined;
  } while (cursor !== undefined);
}

function fileOf({ size, version, uploaded, httpMetadata, customMetadata = {} }: BucketObject): ProviderEntry {
  const metadata = Object.keys(customMetadata).length > 0 ? customMetadata : undefined;
  const mimeType = httpMetadata?.contentType || undefined;
  return { type: "file", size, version, updatedAt: uploaded.getTime(), mimeType, metadata };
}

const fits = (key: string) => encodeUtf8(key).length <= KEY_BYTES;
const isName = (name: string) => !/^\.{0,2}$|\//.test(name) && !name.includes("\0");

/**
 * A read-only filesystem over the objects of an existing bucket, or of one folder in it. Nothing is listed or fetched
 * until it is asked for. A key that no path spells (`a//b`, `a/../b`) is left out, and a folder hides a file of its name.
 *
 * @example
 * const fs = mount({ "/": workspace, "/datasets": bucketFs(env.DATA, { prefix: "public/" }) });
 */
export function bucketFs(bucket: ReadableBucket, { prefix = "" }: { prefix?: string } = {}): WorkspaceFs {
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
