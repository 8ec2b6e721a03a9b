import { spawn } from "node:child_process";
import { once } from "node:events";
import { resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { freePort } from "../support/free-port.ts";

export const ROOT = resolve(import.meta.dirname, "../..");

/** Keeps wrangler from calling Cloudflare, and from looking for a newer release of itself. */
export const OFFLINE = {
  CLOUDFLARE_CF_FETCH_ENABLED: "false",
  WRANGLER_SEND_METRICS: "false",
  WRANGLER_HIDE_BANNER: "true",
};

/** Runs `npm start` on a free port, with `flags` for wrangler. `kill` gives it no chance to tidy up. */
export async function startServer(flags, { cwd = ROOT, env = process.env } = {}) {
  const port = await freePort();
  const child = spawn("npm", ["start", "--", "--port", `${port}`, "--inspector-port", "0", ...flags], {
    cwd,
    env: { ...env, ...OFFLINE },
    detached: true,
    stdio: ["ignore", "pipe", "pipe"],
  });
  const closed = once(child, "close");
  let log = "";
  for (const output of [child.stdout, child.stderr]) output.on("data", (chunk) => (log += chunk));

  const killGroup = () => child.exitCode === null && process.kill(-child.pid, "SIGKILL");
  const interrupt = () => process.exit(130);
  process.once("exit", killGroup).once("SIGINT", interrupt).once("SIGTERM", interrupt);
  async function kill() {
    process.off("exit", killGroup).off("SIGINT", interrupt).off("SIGTERM", interrupt);
    if (child.signalCode === null) killGroup();
    await closed;
  }

  const deadline = Date.now() + 90_000;
  while (!log.includes("Ready on")) {
    if (child.exitCode !== null || Date.now() > deadline) {
      await kill();
      throw new Error(`The server did not start:\n${log}`);
    }
    await sleep(100);
  }
  return { url: `http://127.0.0.1:${port}`, kill, log: () => log };
}
