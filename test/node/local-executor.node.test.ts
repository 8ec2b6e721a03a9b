import { execFileSync } from "node:child_process";
import { expect, test, vi } from "vitest";
import { localExecutor } from "../../src/node/index.ts";
import { needs } from "../support/needs.ts";
import { tempDir } from "../support/temp-dir.ts";

test("runs in the folder, with input and variables, and without this process's secrets", async () => {
  vi.stubEnv("SOME_SECRET", "secret");
  const executor = localExecutor(tempDir());
  await executor.fs.mkdir("/sub");
  const options = { cwd: "/sub", stdin: "é", env: { NAME: "$(x) 'a'" } };
  const result = await executor.executeCommand('cat > in; echo "$NAME$SOME_SECRET"; echo no >&2; exit 3', options);
  expect(result).toEqual({ exitCode: 3, stdout: "$(x) 'a'\n", stderr: "no\n", timedOut: false, truncated: false });
  expect(await executor.fs.readFile("/sub/in")).toBe("é");
  await expect(executor.executeCommand("true", { cwd: "/missing" })).rejects.toThrow("ENOENT");
});

test("streams output while the command runs", async () => {
  const executor = localExecutor(tempDir());
  const onOutput = () => executor.fs.writeFile("/heard", "");
  const result = await executor.executeCommand("echo a; until [ -e heard ]; do sleep 0.01; done", { onOutput });
  expect(result.exitCode).toBe(0);
});

test("a time limit ends the whole process group, also what ignores SIGTERM", async () => {
  needs("ps");
  const command = "trap '' TERM; sh -c 'echo $$; exec sleep 100' & sleep 100";
  const { stdout, ...result } = await localExecutor(tempDir()).executeCommand(command, { timeoutMs: 1000 });
  expect(result).toMatchObject({ exitCode: 124, timedOut: true });
  expect(stdout).toMatch(/^\d+\n$/);
  const isRunning = () => {
    try {
      return !execFileSync("ps", ["-o", "stat=", "-p", stdout.trim()], { encoding: "utf8" }).startsWith("Z");
    } catch (error) {
      if (error.status !== 1) throw error;
      return false;
    }
  };
  await expect.poll(isRunning, { timeout: 10_000 }).toBe(false);
});

test("output is capped", async () => {
  const result = await localExecutor(tempDir()).executeCommand("seq 100000", { maxOutputBytes: 4 });
  expect(result).toMatchObject({ exitCode: 0, stdout: "1\n2\n", truncated: true });
});

test("a command ends even if a daemon that it started keeps its output open", async () => {
  const daemon = `const child = require("child_process").spawn("sleep", ["100"], { detached: true, stdio: "inherit" });
    child.unref(); console.log("%s", child.pid)`;
  const result = await localExecutor(tempDir()).executeCommand(`node -e '${daemon}'`);
  expect(result.stdout).toMatch(/^[1-9]\d+\n$/);
  process.kill(Number(result.stdout));
  expect(result).toMatchObject({ exitCode: 0, timedOut: false });
});
