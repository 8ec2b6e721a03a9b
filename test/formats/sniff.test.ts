import { gzipSync } from "node:zlib";
import { expect, onTestFinished, test, vi } from "vitest";
import { sniff } from "../../src/formats/sniff.ts";

test("a gzip is known without being unpacked, so one that is cut raises no error", async () => {
  const unpack = vi.spyOn(globalThis, "DecompressionStream");
  onTestFinished(() => unpack.mockRestore());
  const whole = gzipSync("hello".repeat(99));
  for (const start of [whole, whole.subarray(0, 20)]) {
    expect(await sniff(start, "a")).toEqual({ mimeType: "application/gzip", isText: false });
  }
  expect(unpack).not.toHaveBeenCalled();
});
