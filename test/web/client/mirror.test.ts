import { evictDurableObject, runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { getAgentByName } from "agents";
import fc from "fast-check";
import { expect, it, vi } from "vitest";
import { createClient, createMirror } from "../../../src/web/client/index.ts";
import { broadcastChanges, createFileRoutes } from "../../../src/web/http/index.ts";
import { withWorkspace } from "../../support/workspace.ts";

function clientOf(open, traffic = { requests: 0, bytes: 0, isDown: false }) {
  const routes = createFileRoutes({ open });
  const fetch = async (url, init) => {
    if (traffic.isDown) return Response.json({ error: { code: "EIO" } }, { status: 500 });
    const body = await (await routes(new Request(url, init))).arrayBuffer();
    traffic.requests++;
    traffic.bytes += body.byteLength;
    return new Response(body);
  };
  return createClient({ url: "http://app.test/workspace/v1", fetch });
}

const everything = async (list, dir = "/") =>
  Promise.all(
    (await list(dir)).map(async (info) =>
      info.type === "directory" ? [info, await everything(list, info.path)] : info,
    ),
  );

const path = fc.array(fc.constantFrom("a", "b", "c"), { minLength: 1, maxLength: 3 }).map((names) => names.join("/"));
const step = fc.oneof(
  {
    weight: 5,
    arbitrary: fc.tuple(fc.constantFrom("writeFile", "writeFile", "mv", "mv", "cp", "symlink"), path, path),
  },
  { weight: 1, arbitrary: fc.tuple(fc.constant("rm"), path) },
  { weight: 4, arbitrary: fc.tuple(fc.constantFrom("deliver", "deliver", "repeat", "drop", "pause"), fc.nat(9)) },
  { weight: 1, arbitrary: fc.tuple(fc.constantFrom("evict", "evict", "outage", "destroy")) },
);

it("ends equal to the server, whatever happens to the messages and the object", async () => {
  const property = fc.asyncProperty(
    fc.array(step, { minLength: 30, maxLength: 60 }),
    fc.constantFrom("/", "/a"),
    (steps, root) => {
      const messages = [];
      return withWorkspace(
        { audit: { maxCommits: 5 }, onChange: (event) => messages.push(JSON.stringify(event)) },
        async (ws, { reopen }) => {
          const [socket, traffic] = [new EventTarget(), { isDown: false }];
          const mirror = createMirror(
            clientOf(() => ws.view({ root }), traffic),
            { socket, pollMs: 0 },
          );
          const deliver = (data) => socket.dispatchEvent(new MessageEvent("message", { data }));
          for (const [kind, a, b] of steps) {
            if (kind === "deliver") deliver(messages.splice(a % messages.length, 1)[0]);
            else if (kind === "repeat") deliver(messages[a % messages.length]);
            else if (kind === "drop") messages.splice(a % messages.length, 1);
            else if (kind === "pause") for (let i = 0; i < 40 * a; i++) await null;
            else if (kind === "evict") ws = reopen();
            else if (kind === "outage") traffic.isDown = !traffic.isDown;
            else if (kind === "destroy") await ws.destroy();
            else
              await ws
                .view({ root })
                [kind](a, b ?? { recursive: true }, { recursive: true })
                .catch((error) => expect(error.code).not.toBe("EIO"));
          }
          traffic.isDown = false;
          // Only the reconnect tells it to look: `sync` is never called.
          socket.dispatchEvent(new Event("open"));
          const expected = await everything((dir) => ws.view({ root }).readDir(dir));
          await vi.waitFor(async () => expect(await everything((dir) => mirror.list(dir))).toEqual(expected), {
            interval: 2,
            timeout: 20_000,
          });
          mirror.close();
          await mirror.sync();
        },
      );
    },
  );
  await fc.assert(property, { seed: 11, numRuns: 25 });
});

it("catches up on 10 changes in 100,000 files with 2 small requests", () =>
  withWorkspace(async (ws) => {
    await ws.batch(Array.from({ length: 999 }, (_, i) => ({ op: "write", path: `/0/${i}`, content: "" })));
    await ws.batch([
      { op: "write", path: "/0/last", content: "" },
      ...Array.from({ length: 99 }, (_, i) => ({ op: "cp", src: "/0", dest: `/${i + 1}`, recursive: true })),
    ]);
    const traffic = { requests: 0, bytes: 0 };
    const mirror = createMirror(
      clientOf(() => ws, traffic),
      { pollMs: 0 },
    );
    await mirror.sync();
    for (let i = 0; i < 10; i++) await ws.writeFile(`/${7 * i}/${i}`, "changed");
    Object.assign(traffic, { requests: 0, bytes: 0 });
    await mirror.sync();
    expect([(await ws.getWorkspaceInfo()).fileCount, mirror.stat("/63/9").size, traffic.requests]).toEqual([
      100_000, 7, 2,
    ]);
    expect(traffic.bytes).toBeLessThan(4000);
  }));

it("tells what is missing from what is not loaded", () =>
  withWorkspace(async (ws) => {
    await ws.writeFile("/d/a", "");
    const mirror = createMirror(ws, { lazy: true, pollMs: 0 });
    mirror.follow("/");
    await mirror.sync();
    expect([mirror.stat("/gone/deep/a"), mirror.list("/gone"), mirror.stat("/d/a")]).toEqual([null, [], undefined]);
  }));

it("tells every listener, though one throws", () =>
  withWorkspace(async (ws) => {
    const logged = vi.spyOn(console, "error").mockImplementation(() => {});
    const mirror = createMirror(ws, { pollMs: 0 });
    const heard = vi.fn();
    mirror.subscribe(() => expect.fail("a listener's own fault"));
    mirror.subscribe(heard);
    await mirror.sync();
    expect([heard.mock.calls.length, logged.mock.calls.length]).toEqual([1, 1]);
    logged.mockRestore();
  }));

it("follows restores, merges and changes of mode and time", () =>
  withWorkspace({ history: { trash: true } }, async (ws) => {
    await ws.batch(["/a/b/1", "/c/b/2"].map((path) => ({ op: "write", path, content: "" })));
    await ws.snapshots.create("start");
    const mirror = createMirror(ws, { pollMs: 0 });
    await mirror.sync();
    for (const change of [
      () => ws.cp("/c", "/a", { recursive: true }),
      () => ws.chmod("/a/b", 0o700),
      () => ws.utimes("/a/b/1", 5),
      () => ws.rm("/a", { recursive: true }),
      async () => ws.trash.restore((await ws.trash.list())[0].id, { to: "/new/place" }),
      () => ws.snapshots.restore("start"),
    ]) {
      await change();
      await mirror.sync();
      expect(await everything((dir) => mirror.list(dir))).toEqual(await everything((dir) => ws.readDir(dir)));
    }
  }));

it("follows the plain broadcast of a real Agent", async () => {
  const agent = await getAgentByName(env.AGENT, crypto.randomUUID());
  const ask =
    (call) =>
    (...args) =>
      runInDurableObject(agent, ({ workspace }) => workspace[call](...args));
  const { webSocket: socket } = await agent.fetch("http://app.test/", { headers: { upgrade: "websocket" } });
  socket.accept();
  const mirror = createMirror(
    { changes: ask("changes"), readDir: ask("readDir"), lstat: ask("lstat") },
    { socket, pollMs: 0 },
  );
  await mirror.sync();
  await ask("writeFile")("/d/a", "text");
  await vi.waitFor(() => expect(mirror.stat("/d/a")).toMatchObject({ size: 4 }), 20_000);
  mirror.close();
  socket.close();
});

it("broadcasts one message a commit, and nothing of other paths to a view", () =>
  withWorkspace(async (ws) => {
    const socketAt = (root) => ({
      root,
      got: [],
      send(message) {
        this.got.push(JSON.parse(message));
      },
    });
    const sockets = [
      { root: "/", send: () => expect.fail("closed") },
      socketAt("/"),
      socketAt("/mine"),
      socketAt(null),
    ];
    broadcastChanges(ws, { sockets: () => sockets, root: (socket) => socket.root });
    await Promise.all([ws.writeFile("/secret/a", ""), ws.mkdir("/mine"), ws.mv("/secret/a", "/mine/b")]);
    expect(sockets.slice(1).map(({ got }) => got.map(({ changes }) => changes.length))).toEqual([
      [2, 1, 2],
      [1, 1],
      [],
    ]);
    expect(sockets[2].got[1].changes).toEqual([{ type: "create", path: "/b", entryType: "file", rev: 3 }]);
  }));

it.each([0, 1])("cuts a message only past 1,000 changes (%i past)", (past) =>
  withWorkspace(async (ws) => {
    const send = vi.fn();
    broadcastChanges(ws, { sockets: () => [{ send }] });
    await ws.batch(Array.from({ length: 1000 + past }, (_, i) => ({ op: "mkdir", path: `/${i}` })));
    const { changes, truncated } = JSON.parse(send.mock.calls[0][0]);
    expect([send.mock.calls.length, changes.length, truncated]).toEqual([1, 1000, past > 0]);
  }),
);

it("reaches a socket that outlived the eviction of a plain Durable Object", async () => {
  const object = env.SOCKETS.getByName(crypto.randomUUID());
  const { webSocket: socket } = await object.fetch("http://app.test/", { headers: { upgrade: "websocket" } });
  socket.accept();
  const message = new Promise((resolve) => socket.addEventListener("message", ({ data }) => resolve(JSON.parse(data))));
  await evictDurableObject(object);
  await object.write("/a");
  expect(await message).toMatchObject({ type: "workspace:changes", rev: 1, changes: [{ path: "/a" }] });
});
