import type { WorkspaceError } from "../../fs/errors.ts";
import { KiB, LIMITS, tooLarge } from "../../fs/limits.ts";
import { allocate, type CApi, int32At, type Pointer } from "./c-api.ts";

const STEPS_PER_CHECK = 50;
const STATUS_MALLOC_SIZE = 5;

/** The page size of temporary tables, whatever that of the database is. */
const TEMPORARY_PAGE_BYTES = 4 * KiB;
const PAGE_HEADER_BYTES = 512;

/**
 * Stops a call that has done too much work. Steps alone do not measure it, since one step can build a value of
 * megabytes, and a Worker's clock stands still while it computes. SQLite does not tell the sum of its allocations, but it
 * does tell the largest since it was last asked, so it is asked often and the answers are added up.
 */
export class Budget {
  #steps = 0;
  #bytes = 0;
  readonly #status: Pointer;

  constructor(
    private readonly c: CApi,
    db: Pointer,
    private readonly files: { readonly pageBytes: number },
  ) {
    this.#status = allocate(c, 8);
    c.progress_handler(db, STEPS_PER_CHECK, () => Number(this.#spend()));
  }

  /** Why the call was stopped. */
  exceeded(path: string): WorkspaceError {
    return this.#bytes > LIMITS.databaseWorkBytes
      ? tooLarge(
          path,
          "what the query builds",
          LIMITS.databaseWorkBytes,
          "bytes of text and BLOBs",
          "If it is recursive, check that it ends: limit its depth, or skip rows that it has visited.",
        )
      : tooLarge(path, "the query", LIMITS.databaseSteps, "steps", "Add an index, or do less at once.");
  }

  /** Ordinary sorts and joins allocate pages all the time, and their steps pay for that. */
  #isPage(bytes: number): boolean {
    const fits = (page: number) => bytes >= page && bytes < page + PAGE_HEADER_BYTES;
    return fits(TEMPORARY_PAGE_BYTES) || fits(this.files.pageBytes);
  }

  #spend(): boolean {
    const [current, highest] = [this.#status, this.#status + 4];
    this.c._sqlite3_status(STATUS_MALLOC_SIZE, current, highest, 1);
    const largest = int32At(this.c, highest);
    this.#steps += STEPS_PER_CHECK;
    if (!this.#isPage(largest)) this.#bytes += largest;
    return this.#steps > LIMITS.databaseSteps || this.#bytes > LIMITS.databaseWorkBytes;
  }
}
