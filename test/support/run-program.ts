import { Buffer } from "node:buffer";
import { execFile } from "node:child_process";
import { mkdir, mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** The Node side of the PROGRAMS binding: workerd cannot start the real programs that some tests compare with. */
export async function runProgram(request) {
  const { script, input } = await request.json();
  const root = await mkdtemp(join(tmpdir(), "program-"));
  const [cwd, HOME] = [join(root, "work"), join(root, "home")];
  try {
    await Promise.all([mkdir(cwd), mkdir(HOME)]);
    await writeFile(join(cwd, "input"), Buffer.from(input, "base64"));
    const env = { ...process.env, HOME, TZ: "UTC", LC_ALL: "C.UTF-8" };
    // Given a socket as its input, bash takes itself for a remote shell, and would read the machine's start-up files.
    const args = ["--norc", "-ec", script];
    return await new Promise((resolve) =>
      execFile("bash", args, { cwd, env, encoding: "buffer", maxBuffer: 2 ** 27 }, (error, stdout) =>
        resolve(error ? new Response(error.message, { status: 500 }) : new Response(stdout)),
      ),
    );
  } finally {
    await rm(root, { recursive: true, force: true });
  }
}
