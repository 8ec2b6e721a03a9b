// What the isolate holds while a workspace is backed up and restored: one with a file of 1 GiB, or with 100,000 files.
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

type Scenario = "r2" | "sqlite" | "put" | "rpc" | "files";

const LIMIT_MIB = 48;
const SMALL_FILES = 100_000;

export async function measureBackups(scenario: Scenario, sizeMiB: number): Promise<void> {
  const { worker, samples, stop } = await startSampledWorker(
    await bundle({ entryPoints: [`${import.meta.dirname}/backup-worker.ts`] }),
    { durableObjects: { HOLDER: { className: "Holder", useSQLite: true } }, r2Buckets: ["FILES"] },
  );
  const { origin } = await worker.ready;
  const scratch = mkdtempSync(join(tmpdir(), "workspace-memory-"));
  const [tar, peaks] = [join(scratch, "backup.tar"), new Peaks(samples)];
  const ask = async (route: string) => Object(await json(await open(`${origin}/${route}`)));

  /** Moves a workspace from one object to another, and destroys the first. */
  async function move(from: string, to: string): Promise<void> {
    const before = await ask(`${from}/check`);
    const save = async () => pipeline(await download(`${origin}/${from}/backup`), createWriteStream(tar));
    await peaks.measure(`backup, from ${from}`, save, LIMIT_MIB);
    await ask(`${from}/destroy`);
    const restore = async () => assert.equal(await put(`${origin}/${to}/restore`, createReadStream(tar)), 204);
    await peaks.measure(`restore, to ${to}`, restore, LIMIT_MIB);
    assert.partialDeepStrictEqual(await ask(`${to}/check`), { ...before, problems: [] });
  }

  /** Puts one large file in `from`, runs `work`, and expects the same bytes in `to`. */
  async function withLargeFile(from: string, to: string, work: () => Promise<void>): Promise<void> {
    const sent = await upload(`${origin}/${from}/files/large.bin`, sizeMiB);
    await work();
    const hash = createHash("sha256");
    for await (const chunk of await open(`${origin}/${to}/files/large.bin`)) hash.update(chunk);
    assert.equal(hash.digest("hex"), sent);
  }

  try {
    if (scenario === "files") {
      await ask(`sqlite/fill?files=${SMALL_FILES}`);
      await peaks.measure(
        "the call, with nothing read",
        () => fetch(`${origin}/sqlite/backup`, { method: "HEAD" }),
        LIMIT_MIB,
      );
      await move("sqlite", "sqlite-copy");
    } else if (scenario === "put") {
      await upload(`${origin}/r2-direct/files/large.bin`, sizeMiB);
      await peaks.measure("backup, handed to R2's put", () => ask("r2-direct/put"), LIMIT_MIB);
    } else if (scenario === "rpc") {
      const send = () => peaks.measure("backup and restore at once, over RPC", () => ask("r2-direct/send"), LIMIT_MIB);
      await withLargeFile("r2-direct", "r2-sent", send);
    } else await withLargeFile(scenario, `${scenario}-copy`, () => move(scenario, `${scenario}-copy`));
    peaks.print(scenario === "files" ? `${SMALL_FILES} files` : `${sizeMiB} MiB`);
  } finally {
    rmSync(scratch, { recursive: true });
    await stop();
  }
}
