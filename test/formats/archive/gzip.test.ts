import { expect, test, vi } from "vitest";
import { gunzip, gzip } from "../../../src/formats/archive/gzip.ts";

test.each([gzip, gunzip])("%o, cancelled before its first read, cancels its source", async (convert) => {
  const cancel = vi.fn();
  await convert(new ReadableStream({ cancel }), "/a").cancel();
  expect(cancel).toHaveBeenCalledOnce();
});
