import { evictDurableObject, runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { expect, it, vi } from "vitest";
import { streamOf } from "../../src/fs/streams.ts";
import { WorkspaceError } from "../../src/index.ts";
import { connect, expose } from "../../src/rpc/index.ts";

const MiB = 2 ** 20;

/** A handle on a fresh owner, which exposes `shared` if that is given and a workspace if not. */
async function connected(shared?: object) {
  const name = crypto.randomUUID();
  const owner = () => env.OBJECT.getByName(name);
  if (shared) await runInDurableObject(owner(), (instance) => void Object.assign(instance, { shared }));
  const abort = () => runInDurableObject(owner(), (_, state) => state.abort()).catch(() => {});
  return { fs: connect(() => owner().files()), owner, abort };
}

async function* mebibytes(count: number, atEnd = () => {}) {
  for (let i = 0; i < count; i++) yield new Uint8Array(MiB).fill(i);
  await atEnd();
}

const failureOf = (call) =>
  call.then(
    () => expect.fail("did not fail"),
    (error) => error,
  );
const drain = (stream) => stream.pipeTo(new WritableStream());

it("opens nothing until the first call", async () => {
  const { owner } = await connected();
  const open = vi.fn(() => owner().files());
  const fs = await connect(open);
  expect(open).toHaveBeenCalledTimes(0);
  await fs.writeFile("/a", "1");
  await fs.glob("**");
  await fs.diff("/a", "/a");
  await fs.checksum("/a");
  expect(open).toHaveBeenCalledTimes(4);
});

it("carries a batch whose parts add up to more than 32 MiB, text still as text", async () => {
  const { fs } = await connected();
  const content = new Uint8Array(3 * MiB).fill(7);
  const parts = Array.from({ length: 11 }, (_, i) => ({ op: "write", path: `/${i}`, content }));
  await fs.batch([...parts, { op: "write", path: "/text", content: "é" }]);
  expect((await fs.getWorkspaceInfo()).totalBytes).toBe(33 * MiB + 2);
  expect([(await fs.stat("/10")).mimeType, (await fs.stat("/text")).mimeType]).toEqual([
    "application/octet-stream",
    "text/plain",
  ]);
});

it("carries a listing of more than 32 MiB", async () => {
  const metadata = { note: "x".repeat(16_000) };
  const { fs } = await connected({
    readDir: async () => Array.from({ length: 2200 }, (_, i) => ({ name: `${i}`, metadata })),
  });
  const listing = await fs.readDir("/");
  expect([listing.length, listing.at(-1)]).toEqual([2200, { name: "2199", metadata }]);
});

it.each([0, 3])("keeps an error intact after %i MiB of a read", async (size) => {
  const details = { reason: "stored content is missing", hint: "Restore it." };
  const fail = () => Promise.reject(new WorkspaceError("EIO", "/a", details));
  const { fs } = await connected({ readFileStream: async () => streamOf(mebibytes(size, fail)) });
  const error = await failureOf(fs.readFileStream("/a").then(drain));
  expect(error).toBeInstanceOf(WorkspaceError);
  expect(error).toMatchObject({ code: "EIO", path: "/a", ...details });
});

it("keeps the code of an error that is larger than a frame", async () => {
  const fail = () => Promise.reject(new WorkspaceError("EACCES", "/a", { reason: "é".repeat(MiB) }));
  const { fs } = await connected({ stat: fail });
  expect(await failureOf(fs.stat("/a"))).toMatchObject({ code: "EACCES", path: "/a" });
});

it("refuses what JSON cannot carry, rather than send something else", async () => {
  const { fs } = await connected();
  await fs.writeFile("/a", "abc");
  const calls = [
    () => fs.readFileBytes("/a", { offset: Number.NaN }),
    () => fs.readFileBytes("/a", { length: Number.NEGATIVE_INFINITY }),
    () => fs.readFileBytes("/a", { offset: 1n }),
    () => fs.locks.acquire("/a", { ttlMs: Number.NaN }),
  ];
  const codes = [];
  for (const call of calls) codes.push(await call().catch((error) => error.code ?? error.message));
  expect(codes).toEqual(calls.map(() => "EINVAL"));
});

it("commits nothing when the source of a long write fails", async () => {
  const { fs } = await connected();
  const source = streamOf(mebibytes(3, () => Promise.reject(new Error("source broke"))));
  const error = await failureOf(fs.writeFileStream("/a", source));
  expect(error).toMatchObject({ code: "EIO", path: "/a", reason: "source broke" });
  expect(await fs.readDir("/")).toEqual([]);
});

it("keeps the old file when the owner aborts during a write", async () => {
  const { fs, abort } = await connected();
  await fs.writeFile("/a", "old");
  const source = streamOf(mebibytes(3, abort));
  expect(await failureOf(fs.writeFileStream("/a", source))).toMatchObject({ code: "EIO", path: "/a" });
  expect(await fs.readFile("/a")).toBe("old");
});

it("fails a read that the owner's abort cuts short", async () => {
  const { fs, abort } = await connected({ readFileStream: async () => streamOf(mebibytes(500)) });
  const stream = await fs.readFileStream("/a");
  await abort();
  const error = await failureOf(drain(stream));
  expect(error).toBeInstanceOf(WorkspaceError);
  expect(error.code).toBe("EIO");
});

it("stops the owner's stream when the reader cancels", async () => {
  const stopped = vi.fn();
  const { fs } = await connected({ readFileStream: async () => streamOf(mebibytes(500), stopped) });
  await (await fs.readFileStream("/a")).cancel();
  await vi.waitFor(() => expect(stopped).toHaveBeenCalled(), { timeout: 5000 });
});

it("disposes of each stub that it opened, whether or not the call succeeds", async () => {
  const dispose = vi.fn();
  const exposed = expose({ stat: async () => null });
  const answers = [(request) => exposed.answer(request), () => Promise.reject(new Error("connection lost"))];
  const fs = connect(async () => ({ answer: answers.shift(), [Symbol.dispose]: dispose }));
  await fs.stat("/a");
  await failureOf(fs.mkdir("/a"));
  expect(dispose).toHaveBeenCalledTimes(2);
});

it("holds nothing that keeps the owner from being evicted", async () => {
  const { fs, owner } = await connected();
  await fs.writeFileStream("/a", streamOf(mebibytes(3)));
  await drain(await fs.readFileStream("/a"));
  await fs.readFileBytes("/a");
  await failureOf(fs.rm("/missing"));
  await evictDurableObject(owner());
  expect(await runInDurableObject(owner(), (instance) => instance.shared === undefined)).toBe(true);
  await fs.writeFile("/b", "1");
  expect(await fs.readFile("/b")).toBe("1");
});

it("says so when the far end has no locks, history, trash or changes", async () => {
  const { fs } = await connected({});
  for (const call of [() => fs.locks.list(), () => fs.history.list("/a"), () => fs.trash.list(), () => fs.changes()]) {
    expect((await failureOf(call())).code).toBe("ENOTSUP");
  }
});
