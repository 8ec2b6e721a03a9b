import { expect, it } from "vitest";
import { supervise } from "../../src/run/executor.ts";

const never = () => new Promise(() => {});

it("caps both streams together, and never inside a character", async () => {
  const heard = [];
  const result = await supervise(
    undefined,
    "test",
    { maxOutputBytes: 6, onOutput: (chunk) => heard.push(chunk.text) },
    async ({ output }) => {
      output.write("stderr", "ab");
      output.write("stdout", "c😀");
      output.write("stdout", "d");
      return { exitCode: 3 };
    },
  );
  expect([result, heard]).toEqual([
    { exitCode: 3, stdout: "c", stderr: "ab", truncated: true, timedOut: false },
    ["ab", "c"],
  ]);
});

it("ends a program on a time-out or an abort, and refuses limits past the highest", async () => {
  expect(await supervise(undefined, "test", { timeoutMs: 1 }, never)).toMatchObject({ exitCode: 124, timedOut: true });
  expect(await supervise(undefined, "test", { signal: AbortSignal.abort() }, never)).toMatchObject({
    exitCode: 130,
    timedOut: false,
  });
  await expect(supervise(undefined, "test", { timeoutMs: 300_001 }, never)).rejects.toThrow(/^EFBIG: timeoutMs/);
});
