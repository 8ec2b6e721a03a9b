// A folder of small files dropped on the explorer in Chromium, beside `push` of the same folder to the same server.
import { execFile } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { createClient } from "durable-workspace/client";
import { drop } from "../test/browser/drop.ts";
import { ROOT, startServer } from "../test/e2e/server.ts";
import { launchChromium } from "../test/support/chromium.ts";
import { duration, table } from "./report.ts";
import { MACHINE, median } from "./runner.ts";

const FILES = 5000;
const RUNS = 3;

const scratch = mkdtempSync(join(tmpdir(), "drop-"));
const folder = join(scratch, "small");
for (let i = 0; i < FILES; i++) {
  mkdirSync(join(folder, `dir-${i % 50}`), { recursive: true });
  writeFileSync(join(folder, `dir-${i % 50}`, `file-${i}.ts`), `export const n = ${i};\n`.repeat(40));
}

const server = await startServer(["--persist-to", join(scratch, "state")]);
const browser = await launchChromium();
const url = `${server.url}/workspace/v1`;
const client = createClient({ url });

/** Times `send`, checks that every file arrived, and moves them out of the next run's way. */
async function timed(send: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await send();
  const ms = performance.now() - start;
  const arrived = (await client.glob("/small/*/*.ts")).length;
  if (arrived !== FILES) throw new Error(`${arrived} files arrived, not ${FILES}`);
  await client.mv("/small", `/done/${crypto.randomUUID()}`);
  return ms;
}

function timePush(): Promise<number> {
  const env = { ...process.env, DURABLE_WORKSPACE_URL: url };
  return timed(() =>
    promisify(execFile)(process.execPath, [join(ROOT, "dist/cli/main.js"), "push", folder, "/small"], { env }),
  );
}

/** No page is open during a push, so only the drop pays for keeping one up to date. */
async function timeDrop(): Promise<number> {
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 } });
  await page.goto(server.url);
  await page.getByText("Things to try").waitFor();
  const ms = await timed(async () => {
    await drop(page, [folder]);
    const isDone = `document.querySelector("[role=status]").textContent.startsWith("Uploaded")`;
    await page.evaluate(`new Promise((done) => setInterval(() => ${isDone} && done(), 20))`);
  });
  await page.close();
  return ms;
}

try {
  const [pushes, drops]: [number[], number[]] = [[], []];
  while (pushes.length < RUNS) {
    pushes.push(await timePush());
    drops.push(await timeDrop());
  }
  const rows = [
    ["`push`", duration(median(pushes)), ""],
    ["A drop", duration(median(drops)), ""],
    ["The drop, against the push", `${(median(drops) / median(pushes)).toFixed(1)}x`, "2x"],
  ];
  console.log(
    `${table([`${FILES.toLocaleString("en-US")} files of 1 KB, median of ${RUNS}`, "measured", "at most"], rows)}\n\n${MACHINE}`,
  );
} finally {
  await browser.close();
  await server.kill();
  rmSync(scratch, { recursive: true, force: true });
}
