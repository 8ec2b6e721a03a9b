import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { randomInt } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual, parseArgs } from "node:util";
import { bundle } from "../../bench/workerd.ts";
import { createMirror } from "../../src/web/client/index.ts";
import { freePort } from "../support/free-port.ts";
import { act, LOG, SoakClient } from "./client.ts";

const { values: flags } = parseArgs({ options: { bare: { type: "boolean" }, short: { type: "boolean" } } });
const [CLIENTS, MIRRORS, KILLS] = flags.short ? [10, 2, 3] : [50, 5, 20];
const [dir, port] = [mkdtempSync(join(tmpdir(), "workspace-soak-")), await freePort()];
const url = `http://127.0.0.1:${port}`;
const define = { IS_BARE: `${flags.bare === true}` };
writeFileSync(`${dir}/worker.js`, await bundle({ entryPoints: [`${import.meta.dirname}/worker.ts`], define }));

let server;
let faults = 0;
const kill = () => server && process.kill(-server.pid, "SIGKILL");
process.on("SIGINT", () => process.exit(130)).on("SIGTERM", () => process.exit(143));
process.on("exit", () => {
  kill();
  rmSync(dir, { recursive: true, force: true, maxRetries: 5 });
});
setTimeout(() => assert.fail("the soak took more than ten minutes"), 600_000);

async function restart() {
  if (server) await Promise.all([once(server, "close"), kill()]);
  const options = { detached: true, stdio: ["ignore", "pipe", "ignore"], env: { ...process.env, TMPDIR: dir } };
  server = spawn(process.execPath, [`${import.meta.dirname}/serve.ts`, dir, port], options);
  await new Promise((resolve, reject) => {
    server.once("exit", () => reject(new Error("the server did not start")));
    createInterface(server.stdout).on("line", (line) => {
      if (line === "Ready") resolve();
      if (line === "R2 fault") faults++;
    });
  });
}

/** Never polls, so it converges only if messages and reconnections make it. */
function watchingMirror(fs) {
  const mirror = createMirror(fs, { pollMs: 0 });
  (function connect() {
    const socket = new WebSocket(url.replace("http", "ws"));
    const detach = mirror.attach(socket);
    const ended = Promise.race(["close", "error"].map((event) => once(socket, event)));
    ended.finally(detach).finally(() => setTimeout(connect, 200));
  })();
  return mirror;
}

const listedBy = (mirror, dir = "/") =>
  (mirror.list(dir) ?? []).flatMap((info) => [info, ...(info.type === "directory" ? listedBy(mirror, info.path) : [])]);
const versionsOf = (infos) => Object.fromEntries(infos.map(({ path, version }) => [path, version]));

await restart();
const clients = Array.from({ length: CLIENTS }, (_, i) => new SoakClient(url, `client${i}`));
const { fs } = clients[0];
const mirrors = Array.from({ length: MIRRORS }, () => watchingMirror(fs));
const total = (count) => clients.reduce((sum, client) => sum + client.counts[count], 0);

let isRunning = true;
const working = clients.map(async (client) => {
  while (isRunning) await client.step();
});
for (let kills = 0; kills <= KILLS; kills++) {
  if (kills > 0) await restart();
  // Each life must get real work done, however slow the machine.
  for (const goal = total("acknowledged") + randomInt(200, 800); total("acknowledged") < goal; ) await sleep(10);
  console.error(`After ${kills} kills: ${total("acknowledged")} calls acknowledged`);
}
isRunning = false;
await Promise.all(working);
await act(url, "heal");

for (const client of clients) await client.verify();
const logged = (await fs.readFile(LOG)).split("\n").slice(0, -1);
const [sent, found] = [new Map(clients.flatMap(({ lines }) => [...lines])), new Set(logged)];
assert.equal(found.size, logged.length, "a line was appended twice");
for (const line of logged) assert.ok(sent.has(line), `a line is torn: ${line}`);
for (const [line, acknowledged] of sent) assert.ok(!acknowledged || found.has(line), `a line is lost: ${line}`);
assert.deepEqual(await act(url, "check"), { problems: [] });

const truth = versionsOf(await fs.glob("**"));
for (const mirror of mirrors) {
  for (let tries = 0; tries < 400 && !isDeepStrictEqual(versionsOf(listedBy(mirror)), truth); tries++) await sleep(100);
  assert.deepEqual(versionsOf(listedBy(mirror)), truth);
}

// With nothing left to refer to them, every object must go.
const objects = await act(url, "objects");
for (const { name } of await act(url, "snapshots")) await act(url, "dropSnapshot", name);
await act(url, "dropForks");
await fs.batch((await fs.readDir()).map(({ path }) => ({ op: "rm", path, recursive: true })));
await act(url, "maintain");
assert.ok(objects > 0 && faults > 0, "R2 took no part");
assert.deepEqual([await act(url, "objects"), await act(url, "check")], [0, { problems: [] }]);

console.log(`${CLIENTS} clients, ${KILLS} kills and ${faults} R2 faults in ${Math.round(process.uptime())} s, on ${flags.bare ? "a bare { sql }" : "ctx.storage"}.
${total("acknowledged")} calls acknowledged, and none lost. ${total("failed")} failed, leaving the old state or the new.
${total("landed")} changes to clients' own folders were made although the call failed. ${total("merges")} went through a fork.
The deep check is clean, ${MIRRORS} mirrors converged, and no object strayed.`);
process.exit(0);
