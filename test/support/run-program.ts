import { Buffer } from "node:buffer";
import { execFile } from "node:child_process";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** The Node side of the PROGRAMS binding: workerd cannot start the real programs that some tests compare with. */
export async function runProgram(request) {
  const { script, input } = await request.json();
  const cwd = await mkdtemp(join(tmpdir(), "program-"));
  try {
    await writeFile(join(cwd, "input"), Buffer.from(input, "base64"));
    const env = { ...process.env, TZ: "UTC", LC_ALL: "C.UTF-8" };
    return await new Promise((resolve) =>
      execFile("bash", ["-ec", script], { cwd, env, encoding: "buffer", maxBuffer: 2 ** 27 }, (error, stdout) =>
        resolve(error ? new Response(error.message, { status: 500 }) : new Response(stdout)),
      ),
    );
  } finally {
    await rm(cwd, { recursive: true, force: true });
  }
}
