import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { freePort } from "./free-port.ts";
import { pathOfProgram } from "./installed.ts";

const MARKER = "a harmless marker that the test database calls a virus";

function listens(port) {
  const socket = connect(port, "127.0.0.1");
  return once(socket, "connect").then(
    () => Boolean(socket.destroy()),
    () => false,
  );
}

/** Global setup: real clamd on loopback, if it is installed, with a database of one line. */
export default async function provideClamd(project) {
  const program = pathOfProgram("clamd");
  if (!program) return project.provide("clamd", null);
  const [dir, port] = [await mkdtemp(join(tmpdir(), "clamd-")), await freePort()];
  await writeFile(join(dir, "test.ndb"), `Test.Marker:0:*:${Buffer.from(MARKER).toString("hex")}\n`);
  const settings = ["Foreground yes", "TCPAddr 127.0.0.1", `TCPSocket ${port}`, `DatabaseDirectory ${dir}`];
  await writeFile(join(dir, "clamd.conf"), [...settings, "StreamMaxLength 8M"].join("\n"));
  const daemon = spawn(program, ["--config-file", join(dir, "clamd.conf")], { stdio: "ignore" });
  process.once("exit", () => daemon.kill("SIGKILL"));
  for (let tries = 0; !(await listens(port)); tries++) {
    if (daemon.exitCode !== null || tries === 600) throw new Error("clamd did not start");
    await sleep(50);
  }
  project.provide("clamd", { host: "127.0.0.1", port, marker: MARKER });
  return async () => {
    daemon.kill("SIGKILL");
    await rm(dir, { recursive: true });
  };
}
