import { afterEach, beforeEach, expect, it, vi } from "vitest";
import { openWorkspace } from "../../../src/node/index.ts";
import { createMirror } from "../../../src/web/client/index.ts";

// The tutorial's test restarts a real server under a real browser. These count the waits.

let sockets;

beforeEach(() => {
  sockets = [];
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  vi.spyOn(Math, "random").mockReturnValue(1);
  vi.stubGlobal(
    "WebSocket",
    class extends EventTarget {
      close = vi.fn();
      constructor(url) {
        super();
        sockets.push(Object.assign(this, { url, emit: (type) => this.dispatchEvent(new Event(type)) }));
      }
    },
  );
});

afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
  vi.unstubAllGlobals();
});

/** Closes the newest socket, and gives the time until the next is made. */
async function waitAfterClose() {
  const count = sockets.length;
  for (const type of ["error", "close"]) sockets.at(-1).emit(type);
  let waited = 0;
  for (; sockets.length === count && waited < 60_000; waited += 500) await vi.advanceTimersByTimeAsync(500);
  return waited;
}

it("connects again with growing waits, catches up, and stops when it is closed", async () => {
  const ws = openWorkspace(":memory:");
  let token = 0;
  const mirror = createMirror(ws, { socket: () => `https://app.test/socket?${token++}`, pollMs: 0 });
  await mirror.sync();
  await ws.writeFile("/missed", "");
  const waits = [];
  for (let i = 0; i < 7; i++) waits.push(await waitAfterClose());
  expect(waits).toEqual([500, 1000, 2000, 4000, 8000, 15_000, 15_000]);
  expect([sockets.at(-1).url, mirror.isConnected, mirror.list("/")]).toEqual(["wss://app.test/socket?7", false, []]);

  sockets.at(-1).emit("open");
  await vi.advanceTimersByTimeAsync(5000);
  expect([mirror.isConnected, mirror.list("/").length]).toEqual([true, 1]);
  expect([await waitAfterClose(), mirror.isConnected]).toEqual([500, false]);

  mirror.close();
  expect(sockets.at(-1).close).toHaveBeenCalled();
  expect(await waitAfterClose()).toBe(60_000);
});

it("gives up on a socket that never opens, and on an address that cannot be had, and tries again", async () => {
  const socket = vi.fn(async () => "ws://app.test").mockRejectedValueOnce(new Error("offline"));
  const mirror = createMirror(openWorkspace(":memory:"), { socket, pollMs: 0 });
  await vi.advanceTimersByTimeAsync(500 + 20_000 + 1000);
  expect(sockets.map(({ close }) => close.mock.calls.length)).toEqual([1, 0]);
  mirror.close();
});

it("refuses an address that is no URL", () => {
  expect(() => createMirror(openWorkspace(":memory:"), { socket: "/socket" })).toThrow(/^EINVAL: socket must be/);
});
