import { crc32 } from "node:zlib";
import { expect, test } from "vitest";
import { override } from "../../support/limited-storage.ts";
import { withWorkspace } from "../../support/workspace.ts";

// A row is reused only when nobody is known to be reading it. These are the readers that are not known.

const SIZE = 4 * 2 ** 20;

/** Each page ends in its own CRC-32, so all such data of one length has the same checksum. */
function paged(fill, size = SIZE) {
  const bytes = new Uint8Array(size).fill(fill);
  const crc = crc32(bytes.subarray(0, 4092));
  for (let end = 4096; end <= size; end += 4096) new DataView(bytes.buffer).setUint32(end - 4, crc, true);
  return bytes;
}

const expectBroken = (stream) => expect(Array.fromAsync(stream)).rejects.toThrow("EIO");

test("a stream that idled past its pin fails rather than mix two versions", () => {
  let time = 0;
  return withWorkspace({ r2: false, now: () => time }, async (ws) => {
    expect(crc32(paged(129))).toBe(crc32(paged(130)));
    await ws.writeFileBytes("/a", paged(129));
    const stream = await ws.readFileStream("/a");
    time += 16 * 60_000;
    await ws.maintain();
    await ws.writeFileBytes("/a", paged(130));
    await expectBroken(stream);
  });
});

test("so does one on a handle that shares no memory with the writer's", () =>
  withWorkspace({ r2: false, host: "tagged template" }, async (ws, { open }) => {
    await ws.writeFileBytes("/a", paged(129));
    const stream = await ws.readFileStream("/a");
    await open().writeFileBytes("/a", paged(130));
    await expectBroken(stream);
  }));

test("and one on a version that the host rolled back", () =>
  withWorkspace({ r2: false }, async (ws, { state }) => {
    await ws.writeFileBytes("/a", paged(129));
    let stream;
    const undone = state.storage.transaction(async () => {
      await ws.writeFileBytes("/a", paged(130));
      stream = await ws.readFileStream("/a");
      throw new Error("undo");
    });
    await expect(undone).rejects.toThrow("undo");
    await expectBroken(stream);
    expect((await ws.readFileBytes("/a"))[0]).toBe(129);
  }));

test("a move to R2 does not undo a write made meanwhile through another handle", () =>
  withWorkspace({ r2: false, host: "tagged template", inlineThreshold: 8192 }, async (ws, { open, bucket }) => {
    await ws.writeFileBytes("/a", paged(129, 8192));
    let overwrite;
    async function put(...args) {
      overwrite ??= ws.writeFileBytes("/a", paged(130, 8192));
      return overwrite.then(() => bucket.put(...args));
    }
    const other = open({ r2: override(bucket, { put }) });
    await other.maintain();
    expect((await other.readFileBytes("/a"))[0]).toBe(130);
  }));
