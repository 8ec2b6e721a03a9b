import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { text } from "node:stream/consumers";
import { after } from "node:test";

export const MAIN = resolve(import.meta.dirname, "../../dist/cli/main.js");
export const cwd = fs.mkdtempSync(join(tmpdir(), "cli-"));
after(() => fs.rmSync(cwd, { recursive: true, force: true }));

export function put(path, content) {
  fs.mkdirSync(dirname(join(cwd, path)), { recursive: true });
  fs.writeFileSync(join(cwd, path), content);
}

/** Starts a program in the temporary folder. `ended` gives its output, and its exit code or the signal that ended it. */
export function start(program, args, url) {
  const child = spawn(program, args, { cwd, env: { PATH: process.env.PATH, HOME: cwd, DURABLE_WORKSPACE_URL: url } });
  const ended = Promise.all([text(child.stdout), text(child.stderr), once(child, "close")]).then(
    ([stdout, stderr, [code, signal]]) => ({ stdout, stderr, status: code ?? signal }),
  );
  return { child, ended };
}

/** The command line, against the routes at `url`. It takes its arguments as one line, or as a list. */
export const cliAt =
  (url, main = MAIN) =>
  (args) =>
    start(process.execPath, [main, ...(Array.isArray(args) ? args : args.split(" "))], url).ended;

export async function assertSameFolders(a, b) {
  const { stdout, status } = await start("git", ["diff", "--no-index", "--name-status", a, b]).ended;
  assert.deepEqual([stdout, status], ["", 0]);
}
