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
import { bundle, startSampledWorker } from "../workerd.ts";
import { MiB, Peaks } from "./peaks.ts";

export const open = (url: string) =>
  new Promise<Readable>((resolve, reject) => get(url, { agent: false }, resolve).on("error", reject));

/** A reader that stalls at first shows whether anything piles up in between. */
export const download = async (url: string) => sleep(3000, await open(url));

/** Gives the status. */
export function put(url: string, body: Readable): Promise<number | undefined> {
  return new Promise((resolve, reject) => {
    const sink = request(url, { method: "PUT" }, (response) => resolve(response.resume().statusCode));
    pipeline(body, sink).catch(reject);
  });
}

/** Gives the SHA-256 of what it sent, with no length declared. */
export async function upload(url: string, sizeMiB: number): Promise<string> {
  const hash = createHash("sha256");
  function* content() {
    for (let sent = 0; sent < sizeMiB; sent++) {
      // Text that shrinks by half, so that the zip really compresses.
      const chunk = randomBytes(MiB / 2).toString("hex");
      hash.update(chunk);
      yield chunk;
    }
  }
  assert.equal(await put(url, Readable.from(content())), 201);
  return hash.digest("hex");
}

export async function measureTransfer(sizeMiB: number): Promise<void> {
  const { worker, samples, stop } = await startSampledWorker(
    await bundle({ entryPoints: [`${import.meta.dirname}/transfer-worker.ts`] }),
    { durableObjects: { HOLDER: { className: "Holder", useSQLite: true } }, r2Buckets: ["FILES"] },
  );
  const { origin } = await worker.ready;
  const scratch = mkdtempSync(join(tmpdir(), "workspace-memory-"));
  const peaks = new Peaks(samples);
  try {
    await peaks.measure("at rest", async () => (await open(`${origin}/r2/rest`)).resume());
    for (const [name, where] of Object.entries({ r2: "R2", sqlite: "SQLite" })) {
      const [url, zip] = [`${origin}/${name}/files/large.bin`, join(scratch, "large.zip")];
      let sent = "";
      await peaks.measure(`in, to ${where}`, async () => {
        sent = await upload(url, sizeMiB);
      });
      await peaks.measure(`out, from ${where}`, async () => {
        const hash = createHash("sha256");
        for await (const chunk of await download(url)) hash.update(chunk);
        assert.equal(hash.digest("hex"), sent);
      });
      await peaks.measure(`out as a zip, from ${where}`, async () =>
        pipeline(await download(`${origin}/${name}/export-zip`), createWriteStream(zip)),
      );
      const unzipped = execFileSync("sh", ["-c", 'unzip -p "$0" large.bin | sha256sum', zip], { encoding: "utf8" });
      assert.equal(unzipped.slice(0, 64), sent);
    }
    peaks.print(`${sizeMiB} MiB`);
  } finally {
    rmSync(scratch, { recursive: true });
    await stop();
  }
}
