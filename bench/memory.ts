// What the isolate holds: npm run bench:memory -- [MiB] [--only <part>]
import assert from "node:assert/strict";
import { parseArgs } from "node:util";
import { measureBackups } from "./memory/backup.ts";
import { measureArchives, measureBatches } from "./memory/batch.ts";
import { measureCrowd } from "./memory/crowd.ts";
import { measureTransfer } from "./memory/transfer.ts";

const { values, positionals } = parseArgs({ options: { only: { type: "string" } }, allowPositionals: true });
const sizeMiB = Number(positionals[0] ?? 1024);
const PARTS = {
  transfer: () => measureTransfer(sizeMiB),
  crowd: measureCrowd,
  batch: measureBatches,
  archive: measureArchives,
  backup: () => measureBackups("r2", sizeMiB),
  "backup-sqlite": () => measureBackups("sqlite", sizeMiB),
  "backup-put": () => measureBackups("put", sizeMiB),
  "backup-rpc": () => measureBackups("rpc", sizeMiB),
  "backup-files": () => measureBackups("files", sizeMiB),
};
const chosen = Object.entries(PARTS).filter(([name]) => name === (values.only ?? name));
assert.ok(
  Number.isInteger(sizeMiB) && sizeMiB > 0 && chosen.length > 0,
  `Usage: npm run bench:memory -- [MiB] [--only ${Object.keys(PARTS).join("|")}]`,
);
for (const [, measure] of chosen) await measure();
