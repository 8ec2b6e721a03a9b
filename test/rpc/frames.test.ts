import fc from "fast-check";
import { expect, it } from "vitest";
import { LIMITS } from "../../src/fs/limits.ts";
import { chunksOf, collectBytes } from "../../src/fs/streams.ts";
import { decodeOps, encodeOps, prepareOps } from "../../src/rpc/batch.ts";
import { jsonPart, PartReader, part } from "../../src/rpc/frames.ts";
import { answerCall } from "../../src/rpc/server.ts";
import { withWorkspace } from "../support/workspace.ts";

const bytesOf = (frames) => collectBytes(frames, "");

async function* inChunks(bytes, size = bytes.length) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

const path = fc.constantFrom("/a", "/é/b");
const op = fc.oneof(
  fc.record({
    op: fc.constantFrom("write", "append"),
    path,
    content: fc.oneof(
      fc.string({ unit: "grapheme" }).map((text) => `\ufeff${text}`),
      fc.uint8Array(),
    ),
  }),
  fc.record({ op: fc.constant("rm"), path, ifVersion: fc.option(fc.string()) }),
);

it("carries any batch unchanged, however it is cut into chunks", async () => {
  const property = fc.asyncProperty(
    fc.array(op),
    fc.integer({ min: 1, max: 40 }),
    fc.boolean(),
    async (ops, size, isList) => {
      const parts = new PartReader(inChunks(await bytesOf(encodeOps(ops)), size));
      expect(await Array.fromAsync(await decodeOps(parts, isList))).toEqual(ops);
    },
  );
  await fc.assert(property, { seed: 9, numRuns: 100 });
});

async function* batchCall() {
  yield* jsonPart({ call: "batch", args: [{}], isList: true });
  yield* encodeOps(["/a", "/b"].map((path) => ({ op: "write", path, content: "text" })));
}

async function failureOf(fs, request) {
  const answer = new PartReader(chunksOf(await answerCall(fs, inChunks(request))));
  return answer.json().then(
    () => undefined,
    (error) => error,
  );
}

it("answers a damaged request with a refusal and no change, or commits it whole", () =>
  withWorkspace(async (ws) => {
    const sound = await bytesOf(batchCall());
    const property = fc.asyncProperty(fc.nat(sound.length - 1), fc.nat(255), async (at, byte) => {
      const before = await ws.changes();
      const error = await failureOf(ws, sound.with(at, byte));
      const { changes } = await ws.changes({ since: before.cursor });
      if (!error) return void expect(changes.length).toBeGreaterThanOrEqual(2);
      // Any other EIO would be an exception in the server.
      expect(error.message).not.toMatch(/^EIO: (?!the message was cut short)/);
      expect(changes).toEqual([]);
    });
    await fc.assert(property, { seed: 10, numRuns: 300 });
  }));

it("takes a frame of 256 KiB, and no larger", async () => {
  const read = (length) => {
    const message = new Uint8Array(4 + length + 4);
    new DataView(message.buffer).setInt32(0, length);
    return bytesOf(new PartReader(inChunks(message)).part());
  };
  expect((await read(262_144)).length).toBe(262_144);
  await expect(read(262_145)).rejects.toThrow("EINVAL: not a durable-workspace message");
  const split = await bytesOf(part([new Uint8Array(262_145)]));
  expect((await bytesOf(new PartReader(inChunks(split)).part())).length).toBe(262_145);
});

it("sends 32 MiB of bytes, and asks for a stream past that", () => {
  const prepare = (size) => prepareOps([{ op: "write", path: "/a", content: new Uint8Array(size) }]);
  expect(prepare(LIMITS.inMemoryBytes).isList).toBe(true);
  expect(() => prepare(LIMITS.inMemoryBytes + 1)).toThrow(/^EFBIG: content held in memory .* 33,554,432/);
});
