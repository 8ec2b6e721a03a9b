// The parts of `R2Bucket` that `bucketFs` uses, spelt out so that no ambient types are needed.

export interface BucketObject {
  key: string;
  size: number;
  version: string;
  uploaded: Date;
  httpMetadata?: { contentType?: string };
  customMetadata?: Record<string, string>;
}

export interface ListRequest {
  prefix: string;
  delimiter?: string;
  limit?: number;
  cursor?: string;
  include?: ("httpMetadata" | "customMetadata")[];
}

export interface ReadableBucket {
  head(key: string): Promise<BucketObject | null>;
  get(key: string, options?: { range: { offset: number; length: number } }): Promise<{ body: ReadableStream } | null>;
  list(
    options: ListRequest,
  ): Promise<{ objects: BucketObject[]; delimitedPrefixes: string[]; truncated: boolean; cursor?: string }>;
}

export type ObjectHeaders = Pick<BucketObject, "httpMetadata" | "customMetadata">;

export type PutCondition = { etagMatches: string } | { etagDoesNotMatch: "*" };

export interface WritableBucket extends ReadableBucket {
  head(key: string): Promise<(BucketObject & { etag: string }) | null>;
  get(
    key: string,
    options?: { range: { offset: number; length: number } },
  ): Promise<(BucketObject & { body: ReadableStream }) | null>;
  /** Gives `null` if the condition does not hold. */
  put(key: string, value: Uint8Array, options?: ObjectHeaders & { onlyIf?: PutCondition }): Promise<object | null>;
  delete(keys: string | string[]): Promise<void>;
  createMultipartUpload(
    key: string,
    options?: ObjectHeaders,
  ): Promise<{
    uploadPart(partNumber: number, value: Uint8Array): Promise<{ partNumber: number; etag: string }>;
    complete(parts: { partNumber: number; etag: string }[]): Promise<unknown>;
    abort(): Promise<void>;
  }>;
}
