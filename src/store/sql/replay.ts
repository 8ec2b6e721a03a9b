import { Buffer } from "node:buffer";
import { concatBytes } from "../../fs/bytes.ts";
import { type Database, toBlob } from "./database.ts";
import { STEP_COLUMNS, STEP_PARAMS, STEP_VIEW } from "./triggers.ts";
import type { Step } from "./write-log.ts";
import { WRITES } from "./writes.ts";

/** Within the 2,000,000 bytes that a row may hold. */
const CHUNK_BYTES = 1_900_000;
/** Once steps must wait in `pending` anyway, smaller chunks hold less memory. */
const LATER_CHUNK_BYTES = 400_000;

/** A step is the JSON array `[part, name, start, length, ...params]`. `start` and `length` place its blob in `bytes`. */
const stepsIn = (chunks: string) => `SELECT value ->> 0, value ->> 1,
    iif(value ->> 3, substr(chunk.bytes, value ->> 2, value ->> 3), NULL), ${STEP_PARAMS.map((_, i) => `value ->> ${i + 4}`)}
  FROM ${chunks} AS chunk CROSS JOIN json_each(chunk.steps)`;

const FROM_PARAMS = stepsIn("(SELECT ? AS steps, ? AS bytes)");
const FROM_PENDING = stepsIn("{pending}");

/**
 * Runs the steps of a commit as one statement, for a host without transactions. Steps that do not fit in that
 * statement's parameters wait in the table `pending`, which nothing else reads. So whatever fails, and for however
 * long, there is never anything to undo.
 */
export class Replay {
  #steps: string[] = [];
  #blobs: Uint8Array[] = [];
  #blobBytes = 0;
  #chunkBytes = 0;
  #hasPending = false;

  /** One database for each part of the commit. */
  constructor(private readonly parts: readonly [Database, ...Database[]]) {}

  add(db: Database, steps: readonly Step[]): void {
    const part = this.parts.indexOf(db);
    for (const { write, params } of steps) {
      const last = params.at(-1);
      const blob = last instanceof ArrayBuffer ? new Uint8Array(last) : undefined;
      const values = JSON.stringify(blob ? params.slice(0, -1) : params).slice(1, -1);
      const size = Buffer.byteLength(values) + (blob?.length ?? 0) + 64;
      const limit = this.#hasPending ? LATER_CHUNK_BYTES : CHUNK_BYTES;
      if (this.#chunkBytes > 0 && this.#chunkBytes + size > limit) this.#storeChunk();
      this.#steps.push(
        `[${part},"${write.name}",${this.#blobBytes + 1},${blob?.length ?? 0}${values && ","}${values}]`,
      );
      this.#chunkBytes += size;
      if (!blob) continue;
      this.#blobs.push(blob);
      this.#blobBytes += blob.length;
    }
  }

  run(): void {
    const [db] = this.parts;
    const view = this.parts.length > 1 ? this.#createForwarder() : STEP_VIEW.name;
    if (this.#hasPending) {
      this.add(db, [{ write: WRITES.clearPending, params: [] }]);
      this.#storeChunk();
      db.run(`INSERT INTO {${view}} ${FROM_PENDING}`);
    } else db.run(`INSERT INTO {${view}} ${FROM_PARAMS}`, ...this.#takeChunk());
    this.#hasPending = false;
  }

  /** Never throws: what it leaves does no harm, and goes before the next use. */
  close(): void {
    try {
      if (this.#hasPending) this.parts[0].run(WRITES.clearPending.sql);
      if (this.parts.length > 1) this.parts[0].run("DROP VIEW IF EXISTS {forward}");
    } catch {}
  }

  #takeChunk(): [steps: string, bytes: ArrayBuffer] {
    const [steps, blobs] = [this.#steps, this.#blobs];
    [this.#steps, this.#blobs, this.#blobBytes, this.#chunkBytes] = [[], [], 0, 0];
    return [`[${steps}]`, toBlob(concatBytes(blobs))];
  }

  #storeChunk(): void {
    const [db] = this.parts;
    if (!this.#hasPending) db.run(WRITES.clearPending.sql);
    this.#hasPending = true;
    db.write("INSERT INTO {pending} VALUES (NULL, ?, ?)", ...this.#takeChunk());
  }

  /** A view that hands each step to its own workspace's view. */
  #createForwarder(): string {
    const [db] = this.parts;
    const row = STEP_COLUMNS.map((column) => `new.${column}`);
    const forwards = this.parts.map(
      (part, i) => `INSERT INTO ${part.quoted(STEP_VIEW.name)} SELECT ${row} WHERE new.part = ${i};`,
    );
    db.run("DROP VIEW IF EXISTS {forward}");
    db.run(`CREATE VIEW {forward} AS SELECT * FROM {${STEP_VIEW.name}}`);
    db.run(`CREATE TRIGGER {forward_0} INSTEAD OF INSERT ON {forward} BEGIN ${forwards.join(" ")} END`);
    return "forward";
  }
}
