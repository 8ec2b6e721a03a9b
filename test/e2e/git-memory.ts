import assert from "node:assert/strict";
import { execSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { bundle, startSampledWorker } from "../../bench/workerd.ts";
import { startGitServer } from "../support/git-server.ts";

const MiB = 2 ** 20;
const FILES = 2000;
const SIZE = Math.ceil((30 * MiB) / FILES);

test("a clone of 30 MiB in 2,000 files stays within 128 MB", { timeout: 180_000 }, async (t) => {
  const server = await startGitServer();
  t.after(server.stop);
  const cwd = `${server.root}/big`;
  for (let i = 0; i < FILES; i++) {
    mkdirSync(`${cwd}/d${i % 40}`, { recursive: true });
    // Random bytes do not compress, which makes the largest pack.
    writeFileSync(`${cwd}/d${i % 40}/${i}`, randomBytes(SIZE));
  }
  execSync("git init -q -b main && git add . && git -c user.name=Test -c user.email=test@example.com commit -qm big", {
    cwd,
  });

  const contents = await bundle({ entryPoints: [`${import.meta.dirname}/git-memory-worker.ts`] });
  const { worker, samples, stop } = await startSampledWorker(contents, {
    durableObjects: { CLONER: { className: "Cloner", useSQLite: true } },
    r2Buckets: ["FILES"],
  });
  t.after(stop);

  const response = await worker.dispatchFetch("http://worker/", { method: "POST", body: `${server.origins[0]}/big` });
  assert.equal(await response.text(), JSON.stringify({ files: FILES, bytes: FILES * SIZE, changed: [] }));
  const peak = Math.max(...samples);
  t.diagnostic(`${Math.round(peak / MiB)} MiB at the peak of ${samples.length} samples`);
  assert.ok(peak > 30 * MiB, "the samples must at least see the pack");
  assert.ok(peak < 128e6, `${peak} bytes were in use`);
});
