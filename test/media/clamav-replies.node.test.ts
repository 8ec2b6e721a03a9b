import { once } from "node:events";
import { createServer } from "node:net";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { assertClean, clamav } from "../../src/media/clamav.ts";
import { openWorkspace } from "../../src/node/index.ts";

/** A workspace whose scanner is a mock on loopback. `answer` runs once the stream's last frame has arrived. */
async function scannedBy(answer, options = {}) {
  const server = createServer((socket) => {
    socket.on("error", () => {});
    socket.on("data", (data) => data.subarray(-4).equals(Buffer.alloc(4)) && answer(socket));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  const scanner = clamav({ host: "127.0.0.1", port: server.address().port, ...options });
  return { server, ws: openWorkspace(":memory:", { scanner }) };
}

test("a clean reply that comes in pieces admits the file", async () => {
  const { ws } = await scannedBy((socket) => socket.write("stream", () => socket.end(": OK\0")));
  await ws.writeFile("/a", "text");
  expect(await ws.readFile("/a")).toBe("text");
});

test.each([
  ["", "gave no answer"],
  ["stream: OK", 'answered "stream: OK"'],
  ["stream: Can't allocate memory ERROR\0", "allocate memory"],
  ["stream: OK FOUND\0", "OK found"],
])("the reply %j rejects the write", async (reply, message) => {
  const { ws } = await scannedBy((socket) => socket.end(reply));
  await expect(ws.writeFile("/a", "text")).rejects.toThrow(new RegExp(`^EACCES.*${message}`));
  expect(await ws.readDir()).toEqual([]);
});

test("a daemon that is silent, or gone, rejects the write", async () => {
  const { ws, server } = await scannedBy(() => {}, { timeoutMs: 50 });
  await expect(ws.writeFile("/a", "text")).rejects.toThrow(/^EACCES.*no answer in 50 ms/);
  server.close();
  await expect(ws.writeFile("/a", "text")).rejects.toThrow(/^EACCES.*cannot be reached/);
});

test("no reply but the exact one is clean, and none puts control characters in a message", () => {
  const unit = fc.constantFrom("stream: ", "OK", " FOUND", " ERROR", "\0", "\n", "\x1b", " ", "ÿ");
  fc.assert(
    fc.property(fc.string({ unit, maxLength: 6 }), (reply) => {
      fc.pre(reply !== "stream: OK\0");
      expect(() => assertClean(reply)).toThrow(/^[ -~]+$/);
    }),
    { seed: 1, numRuns: 3000 },
  );
});
