import { override } from "./limited-storage.ts";
import type { Meter } from "./meter.ts";

const MAX_DELETE_KEYS = 1000;
const MAX_PARTS = 10_000;
const MAX_SUBREQUESTS = 10_000;
/** Production may return fewer objects than asked for; this bucket always does. */
const SHORT_PAGE = 25;

/** The real bucket, metered, and held to production's limits. */
export function limitedBucket(bucket: R2Bucket, meter: Meter): R2Bucket {
  const writtenAt = new Map();

  async function step(name, action) {
    const end = meter.begin({ kind: "r2", name });
    meter.counts.r2[name] = (meter.counts.r2[name] ?? 0) + 1;
    if (++meter.counts.r2Calls > MAX_SUBREQUESTS) meter.violate(`more than ${MAX_SUBREQUESTS} subrequests`);
    const result = await action();
    end();
    return result;
  }

  async function write(key, action) {
    if (Date.now() - writtenAt.get(key) < 1000) {
      throw new Error("put: Reduce your concurrent request rate for the same object. (10058)");
    }
    const result = await action();
    writtenAt.set(key, Date.now());
    return result;
  }

  const limitedUpload = (upload) =>
    override(upload, {
      async uploadPart(number, ...rest) {
        if (number > MAX_PARTS) meter.violate(`part ${number} of an upload`);
        return step("uploadPart", () => upload.uploadPart(number, ...rest));
      },
      complete: (parts) => step("complete", () => write(upload.key, () => upload.complete(parts))),
      abort: () => step("abort", () => upload.abort()),
    });

  return override(bucket, {
    head: (key) => step("head", () => bucket.head(key)),
    get: (...args) => step("get", () => bucket.get(...args)),
    put: (key, ...rest) => step("put", () => write(key, () => bucket.put(key, ...rest))),
    list: (options) =>
      step("list", () => bucket.list({ ...options, limit: Math.min(options?.limit ?? 1000, SHORT_PAGE) })),
    async delete(keys) {
      if (Array.isArray(keys) && keys.length > MAX_DELETE_KEYS) meter.violate(`${keys.length} keys in one delete`);
      return step("delete", () => bucket.delete(keys));
    },
    createMultipartUpload: (...args) =>
      step("createMultipartUpload", async () => limitedUpload(await bucket.createMultipartUpload(...args))),
    resumeMultipartUpload: (...args) => limitedUpload(bucket.resumeMultipartUpload(...args)),
  });
}
