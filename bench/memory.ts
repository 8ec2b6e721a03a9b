// What the isolate holds while a 1 GiB file goes in and out over HTTP.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { createHash, randomBytes } from "node:crypto";
import { createWriteStream, mkdtempSync, rmSync } from "node:fs";
import { get, request } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { table } from "./report.ts";
import { bundle, startSampledWorker } from "./workerd.ts";

const MiB = 2 ** 20;
const SIZE_MIB = Number(process.argv[2] ?? 1024);
assert.ok(Number.isInteger(SIZE_MIB) && SIZE_MIB > 0, "Usage: npm run bench:memory -- [MiB]");

const { worker, samples, stop } = await startSampledWorker(
  await bundle({ entryPoints: [`${import.meta.dirname}/memory-worker.ts`] }),
  { durableObjects: { HOLDER: { className: "Holder", useSQLite: true } }, r2Buckets: ["FILES"] },
);
const { origin } = await worker.ready;
const scratch = mkdtempSync(join(tmpdir(), "workspace-memory-"));
const rows: string[][] = [];

async function sampled(title: string, work: () => Promise<unknown>): Promise<void> {
  const [first, start] = [samples.length, performance.now()];
  await work();
  const peak = Math.max(...samples.slice(first)) / MiB;
  rows.push([
    title,
    `${peak.toFixed(1)} MiB`,
    `${samples.length - first}`,
    `${((performance.now() - start) / 1000).toFixed(0)} s`,
  ]);
  console.error(rows.at(-1)?.join(", "));
}

const open = (url: string) =>
  new Promise<Readable>((resolve, reject) => get(url, { agent: false }, resolve).on("error", reject));

/** A reader that stalls at first shows whether anything piles up in between. */
const download = async (url: string) => sleep(3000, await open(url));

/** Gives the SHA-256 of what it sent, with no length declared. */
async function upload(url: string): Promise<string> {
  const hash = createHash("sha256");
  function* content() {
    for (let sent = 0; sent < SIZE_MIB; sent++) {
      // Text that shrinks by half, so that the zip really compresses.
      const chunk = randomBytes(MiB / 2).toString("hex");
      hash.update(chunk);
      yield chunk;
    }
  }
  const status = await new Promise((resolve, reject) => {
    const put = request(url, { method: "PUT" }, (response) => resolve(response.resume().statusCode));
    pipeline(Readable.from(content()), put).catch(reject);
  });
  assert.equal(status, 201);
  return hash.digest("hex");
}

try {
  await sampled("at rest", async () => (await open(`${origin}/r2/rest`)).resume());
  for (const [name, where] of Object.entries({ r2: "R2", sqlite: "SQLite" })) {
    const [url, zip] = [`${origin}/${name}/files/large.bin`, join(scratch, "large.zip")];
    let sent = "";
    await sampled(`in, to ${where}`, async () => {
      sent = await upload(url);
    });
    await sampled(`out, from ${where}`, async () => {
      const hash = createHash("sha256");
      for await (const chunk of await download(url)) hash.update(chunk);
      assert.equal(hash.digest("hex"), sent);
    });
    await sampled(`out as a zip, from ${where}`, async () =>
      pipeline(await download(`${origin}/${name}/export-zip`), createWriteStream(zip)),
    );
    const unzipped = execFileSync("sh", ["-c", 'unzip -p "$0" large.bin | sha256sum', zip], { encoding: "utf8" });
    assert.equal(unzipped.slice(0, 64), sent);
  }
  console.log(table([`${SIZE_MIB} MiB`, "peak held", "samples", "time"], rows));
} finally {
  rmSync(scratch, { recursive: true });
  await stop();
}
