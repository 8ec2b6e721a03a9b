// What the isolate holds while a workspace is backed up and restored over HTTP: one of 1 GiB, and one of 100,000 files.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { createReadStream, createWriteStream, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { bundle, startSampledWorker } from "../workerd.ts";
import { Peaks } from "./peaks.ts";
import { download, open, put, upload } from "./transfer.ts";

const LIMIT_MIB = 48;
const SMALL_FILES = 100_000;

export async function measureBackups(sizeMiB: number): Promise<void> {
  const { worker, samples, stop } = await startSampledWorker(
    await bundle({ entryPoints: [`${import.meta.dirname}/backup-worker.ts`] }),
    { durableObjects: { HOLDER: { className: "Holder", useSQLite: true } }, r2Buckets: ["FILES"] },
  );
  const { origin } = await worker.ready;
  const scratch = mkdtempSync(join(tmpdir(), "workspace-memory-"));
  const [tar, peaks] = [join(scratch, "backup.tar"), new Peaks(samples)];
  const ask = async (route: string) => Object(await json(await open(`${origin}/${route}`)));

  /** Moves a workspace from one object to another, and destroys the first. */
  async function move(what: string, from: string, to: string): Promise<void> {
    const { r2FileCount: _, ...before } = await ask(`${from}/check`);
    const save = async () => pipeline(await download(`${origin}/${from}/backup`), createWriteStream(tar));
    await peaks.measure(`backup of ${what}, from ${from}`, save, LIMIT_MIB);
    await ask(`${from}/destroy`);
    const restore = async () => assert.equal(await put(`${origin}/${to}/restore`, createReadStream(tar)), 204);
    await peaks.measure(`restore of ${what}, to ${to}`, restore, LIMIT_MIB);
    assert.partialDeepStrictEqual(await ask(`${to}/check`), { ...before, problems: [] });
  }

  try {
    await ask(`sqlite-small/fill?files=${SMALL_FILES}`);
    await move("100,000 files", "sqlite-small", "sqlite-small-copy");

    const sent = await upload(`${origin}/r2/files/large.bin`, sizeMiB);
    await move("one file", "r2", "r2-copy");
    await move("one file", "r2-copy", "sqlite");
    await move("one file", "sqlite", "sqlite-copy");
    const hash = createHash("sha256");
    for await (const chunk of await open(`${origin}/sqlite-copy/files/large.bin`)) hash.update(chunk);
    assert.equal(hash.digest("hex"), sent);
    peaks.print(`${sizeMiB} MiB`);
  } finally {
    rmSync(scratch, { recursive: true });
    await stop();
  }
}
