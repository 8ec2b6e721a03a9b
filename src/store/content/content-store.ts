import { WorkspaceError } from "../../fs/errors.ts";
import type { Settings } from "../settings.ts";
import type { Database } from "../sql/database.ts";
import type { Meta } from "../sql/schema.ts";
import type { Space } from "../sql/space.ts";
import type { Bucket } from "./bucket.ts";
import type { BlobData } from "./extents.ts";
import type { Garbage } from "./garbage.ts";
import type { Pins } from "./pins.ts";
import type { Shares } from "./shares.ts";

/** The parts of a store that reading and writing content need. */
export interface ContentStore {
  readonly db: Database;
  readonly settings: Settings;
  readonly meta: Meta;
  readonly space: Space;
  readonly shares: Shares;
  readonly pins: Pins;
  readonly garbage: Garbage;
  /** The small blob that was last appended to, which the next append would otherwise read back. */
  lastTail: { readonly stamp: number; readonly data: BlobData } | undefined;
  keyPrefix(): string;
  whenWritable<T>(work: () => T): T | Promise<Awaited<T>>;
}

export function requireBucket({ r2 }: Settings): Bucket {
  if (r2) return r2;
  const hint = "Pass the bucket that this workspace was written with as the r2 option.";
  throw new WorkspaceError("EIO", "", { reason: "content is in R2, but no bucket is configured", hint });
}
