import { describe, expect, test } from "vitest";
import { createFs } from "../../../src/index.ts";
import { conformanceCases, readOnlyCases } from "../../../src/testing/index.ts";
import { memoryProvider } from "./memory-provider.ts";

describe("with every step", () => {
  for (const { name, run } of conformanceCases()) test(name, () => run(createFs(memoryProvider())));
});

test("conforms without rename, but for ids", async () => {
  for (const { run } of conformanceCases({ lacks: ["ids"] })) {
    await run(createFs({ ...memoryProvider(), rename: undefined }));
  }
});

test("the three required primitives make a read-only filesystem", async () => {
  for (const { run } of readOnlyCases({ lacks: ["symlinks"] })) {
    await run(async (ops) => {
      const { lstat, list, read, ...steps } = memoryProvider();
      await createFs({ lstat, list, read, ...steps }).batch(ops);
      return createFs({ lstat, list, read });
    });
  }
});

test("a batch that cannot be atomic is refused with nothing changed", async () => {
  const fs = createFs({ ...memoryProvider(), transaction: undefined });
  const ops = ["/a", "/b"].map((path) => ({ op: "write", path, content: "" }));
  await expect(fs.batch(ops)).rejects.toMatchObject({ code: "ENOTSUP" });
  expect(await fs.readDir()).toEqual([]);
});

test("an errno failure keeps its code and hides the provider's path; any other is EIO", async () => {
  const failing = (error) => createFs({ ...memoryProvider(), lstat: () => Promise.reject(error) }).stat("a");
  const denied = Object.assign(new Error("open /srv/a"), { code: "EACCES" });
  await expect(failing(denied)).rejects.toThrow("EACCES: permission denied: /a");
  await expect(failing(new Error("offline"))).rejects.toThrow("EIO: offline: /a");
});

test("a missing primitive is named", () => {
  expect(() => createFs({ ...memoryProvider(), remove: undefined })).toThrow("lacks remove");
});
