import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { bundle, startWorker } from "../../../bench/workerd.ts";
import { needs } from "../../support/needs.ts";
import { tempDir } from "../../support/temp-dir.ts";

// Over a socket, because workerd ends a response of unknown length properly even when its stream has failed.
test("an export arrives whole over HTTP, and one that fails part-way fails the download", async () => {
  needs("unzip");
  const runtime = startWorker(await bundle({ entryPoints: [join(import.meta.dirname, "export-worker.ts")] }), {
    durableObjects: { FILES: { className: "Files", useSQLite: true } },
    r2Buckets: ["BUCKET"],
    handleRuntimeStdio: (...outputs) => outputs.map((output) => output.resume()),
  });
  onTestFinished(() => runtime.dispose());
  const base = `${await runtime.ready}workspace/v1`;
  const files = { a: randomBytes(90_000), "in-r2": randomBytes(300_000) };
  for (const [name, body] of Object.entries(files)) await fetch(`${base}/files/${name}`, { method: "PUT", body });

  const zip = join(tempDir(), "whole.zip");
  writeFileSync(zip, await (await fetch(`${base}/export-zip`)).bytes());
  expect(execFileSync("unzip", ["-p", zip]).equals(Buffer.concat(Object.values(files)))).toBe(true);

  const broken = await fetch(`${base}/export-zip?lose`);
  expect(broken.status).toBe(200);
  await expect(broken.arrayBuffer()).rejects.toThrow("terminated");
});
