import { encodeUtf8 } from "../../fs/bytes.ts";
import { WorkspaceError } from "../../fs/errors.ts";
import { retrying } from "../../platform/retry.ts";
import type { ListRequest, ReadableBucket } from "./types.ts";

/** R2 refuses a longer key. */
export const KEY_BYTES = 1024;

export const fits = (key: string) => encodeUtf8(key).length <= KEY_BYTES;

export function assertFits(key: string, path: string): void {
  if (!fits(key))
    throw new WorkspaceError("ENAMETOOLONG", path, { reason: `an R2 key has ${KEY_BYTES} bytes at most` });
}

/** R2 may return fewer objects than asked for, even none, so only `truncated` tells the end. */
export async function* pagesOf(bucket: ReadableBucket, request: ListRequest) {
  let cursor: string | undefined;
  do {
    const page = await retrying(() => bucket.list({ ...request, cursor }));
    yield page;
    cursor = page.truncated ? page.cursor : undefined;
  } while (cursor !== undefined);
}
