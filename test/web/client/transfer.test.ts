import { describe, expect, it } from "vitest";
import { chunksOf, collectBytes, streamOf } from "../../../src/fs/streams.ts";
import { withWorkspace } from "../../support/workspace.ts";
import { countedClient, range } from "./counted-client.ts";

const MiB = 2 ** 20;
const files = (count, dir = "") => range(count).map((i) => ({ path: `${dir}/${i % 40}/${i}`, content: `file ${i}` }));
const textOf = (stream) => new Response(stream).text();

function errorLog() {
  const errors = [];
  return { errors, onError: ({ code, path }) => errors.push(`${code} ${path}`) };
}

it("uploads and downloads many small files in a few requests, with progress that ends at the totals", () =>
  withWorkspace({}, async (ws) => {
    const { client, traffic } = countedClient(ws);
    const [up, down, given, taken] = [[], [], files(1100), {}];
    expect((await client.upload(given, { onProgress: (state) => up.push(state) })).written).toHaveLength(1100);
    expect(traffic.requests).toBe(3);
    for await (const { path, content } of client.download("/", { onProgress: (state) => down.push(state) })) {
      if (content) taken[path] = await textOf(content);
    }
    expect(taken).toEqual(Object.fromEntries(given.map(({ path, content }) => [path, content])));
    expect(traffic.requests).toBe(3 + 4);
    const bytes = (await ws.getWorkspaceInfo()).totalBytes;
    expect(up[0]).toMatchObject({ totalEntries: 1100, totalBytes: bytes });
    expect(up.at(-1)).toEqual({ entries: 1100, totalEntries: 1100, bytes, totalBytes: bytes });
    expect(down.at(-1)).toEqual({ entries: 1141, totalEntries: 1141, bytes, totalBytes: bytes });
  }));

describe.each([{}, { isOld: true }])("with %o", (server) => {
  it("copies every kind of entry and content from one workspace to another", () =>
    withWorkspace({}, async (ws) => {
      const [from, to] = ["/from", "/to"].map((root) => countedClient(ws.view({ root }), server).client);
      const large = new Uint8Array(9 * MiB).fill(7, MiB);
      const sent = [];
      const entries = [
        { path: "/empty", type: "directory" },
        { path: "/d/symlink", type: "symlink", target: "text" },
        { path: "/d/text", content: "é", mode: 0o600 },
        { path: "/d/large", content: new Blob([large]) },
        { path: "/d/lazy", content: async () => new Uint8Array([1]) },
        { path: "/d/nothing", content: "" },
        { path: "/d/stream", content: new Blob(["stream"]).stream() },
      ];
      await from.upload(entries, { onProgress: ({ bytes }) => sent.push(bytes) });
      expect(sent.some((bytes) => bytes > MiB && bytes < 8 * MiB)).toBe(true);
      await to.upload(from.download("/"));
      const describe = async (fs) =>
        Promise.all(
          (await fs.glob("**")).map(async ({ path, type, mode, size, target, mimeType }) => {
            return [path, type, mode, size, target, mimeType, type === "file" && (await fs.checksum(path))];
          }),
        );
      expect(await describe(to)).toEqual(await describe(from));
      expect((await to.glob("**")).map(({ size }) => size)).toEqual([0, large.length, 1, 0, 6, 0, 2, 0]);
    }));

  it("names each bad file of an upload, and writes all the others", () =>
    withWorkspace({ limits: { maxFileBytes: 100 } }, async (ws) => {
      await ws.mkdir("/directory");
      const { client } = countedClient(ws, server);
      const { errors, onError } = errorLog();
      const bad = [
        { path: "/directory", content: "" },
        { path: "/large", content: "x".repeat(101) },
        { path: "/unreadable", content: () => Promise.reject(new Error("gone")), size: 1 },
        { path: "/nul\0", content: "" },
        { path: "/no-content" },
      ];
      const { written } = await client.upload([...files(10), ...bad, ...files(10, "/later")], { onError });
      expect(errors.sort()).toEqual([
        "EFBIG /large",
        "EINVAL /no-content",
        "EINVAL /nul\\0",
        "EIO /unreadable",
        "EISDIR /directory",
      ]);
      expect([written.length, (await ws.getWorkspaceInfo()).fileCount]).toEqual([20, 20]);

      await expect(client.upload([bad[0], { path: "/after", content: "" }])).rejects.toThrow(/^EISDIR.*\/directory/);
      expect(await ws.exists("/after")).toBe(true);
    }));

  it("names each file that a download cannot read, and gives the others, also when some are left unread", () =>
    withWorkspace({}, async (ws) => {
      for (const name of "abcd") await ws.writeFile(`/${name}`, name.repeat(700_000));
      const listed = await ws.readDir("/");
      await ws.rm("/b");
      const { errors, onError } = errorLog();
      const entries = [];
      for await (const entry of countedClient(ws, server).client.download([...listed, "/missing"], { onError })) {
        entries.push(entry);
        if (entry.name === "c") await entry.content.getReader().read();
        if (entry.name === "d") expect(await textOf(entry.content)).toBe("d".repeat(700_000));
      }
      expect([entries.map(({ name }) => name), errors]).toEqual([
        ["a", "c", "d"],
        ["ENOENT /missing", "ENOENT /b"],
      ]);
      await expect(entries[0].content.getReader().read()).rejects.toThrow(/before the next entry/);
    }));
});

it("leaves alone a file that exists, or appears meanwhile, when told not to overwrite", () =>
  withWorkspace({}, async (ws) => {
    await ws.writeFile("/old", "theirs");
    const raced = async () => ws.writeFile("/raced", "theirs").then(() => "mine");
    const entries = [
      { path: "/old", content: () => expect.fail("was read"), size: 1 },
      { path: "/raced", content: raced, size: 4 },
      { path: "/new", content: "mine" },
    ];
    const result = await countedClient(ws).client.upload(entries, { overwrite: false });
    expect(result).toEqual({ written: ["/new"], skipped: ["/old", "/raced"] });
    expect([await ws.readFile("/old"), await ws.readFile("/raced")]).toEqual(["theirs", "theirs"]);
  }));

it("lets the later of two entries at one path win, also beside one that is refused", () =>
  withWorkspace({}, async (ws) => {
    await ws.mkdir("/directory");
    const entries = [
      { path: "/directory", content: "" },
      { path: "/a", content: "x".repeat(2 * MiB) },
      { path: "/a", content: "later" },
    ];
    await countedClient(ws).client.upload(entries, errorLog());
    expect((await ws.stat("/a")).size).toBe(5);
  }));

it("fits an upload to a server that takes only small requests", () =>
  withWorkspace({}, async (ws) => {
    const { client } = countedClient(ws, { maxUploadBytes: 50_000 });
    await client.upload(range(20).map((i) => ({ path: `/${i}`, content: new Uint8Array(40_000) })));
    expect((await ws.getWorkspaceInfo()).totalBytes).toBe(800_000);
  }));

it("takes each file's bytes before its source uses the buffer again", () =>
  withWorkspace({}, async (ws) => {
    const buffer = new Uint8Array(1);
    function* entries() {
      for (const letter of "ab") yield { path: `/${letter}`, content: buffer.fill(letter.charCodeAt(0)) };
    }
    await countedClient(ws).client.upload(entries());
    expect([await ws.readFile("/a"), await ws.readFile("/b")]).toEqual(["a", "b"]);
  }));

it("keeps the entries that came before their source failed", () =>
  withWorkspace({}, async (ws) => {
    await ws.writeFile("/from/a", "a");
    const [from, to] = ["/from", "/to"].map((root) => countedClient(ws.view({ root })).client);
    await expect(to.upload(from.download(["/a", "/missing"]))).rejects.toThrow(/^ENOENT.*missing/);
    expect(await ws.readFile("/to/a")).toBe("a");
  }));

it("goes on after a large file on which the server hangs up", () =>
  withWorkspace({}, async (ws) => {
    const intercept = (send, count) => (count === 1 ? Promise.reject(new Error("connection reset")) : send());
    const { errors, onError } = errorLog();
    const entries = [{ path: "/large", content: new Uint8Array(9 * MiB) }, ...files(1)];
    const { written } = await countedClient(ws, { intercept }).client.upload(entries, { onError });
    expect([errors, written]).toEqual([["EIO /large"], ["/0/0"]]);
  }));

it("stops when cancelled, and keeps only whole files", () =>
  withWorkspace({}, async (ws) => {
    const { client } = countedClient(ws);
    const cancelling = () => {
      const controller = new AbortController();
      return { signal: controller.signal, onProgress: () => controller.abort(new Error("cancelled")) };
    };
    await expect(client.upload(files(600), cancelling())).rejects.toThrow("cancelled");
    const large = streamOf(range(12).map(() => new Uint8Array(MiB)));
    await expect(client.upload([{ path: "/large", content: large }], cancelling())).rejects.toThrow("cancelled");
    await expect(Array.fromAsync(client.download("/", cancelling()))).rejects.toThrow("cancelled");
    expect((await ws.getWorkspaceInfo()).fileCount).toBe(500);
  }));

it.each([
  [401, "EACCES"],
  [503, "EIO"],
])("stops an upload at a %i, without trying each file", (status, code) =>
  withWorkspace({}, async (ws) => {
    const { client, traffic } = countedClient(ws, { intercept: () => new Response(null, { status }) });
    await expect(client.upload(files(600), { onError: () => {} })).rejects.toMatchObject({ code });
    expect(traffic.requests).toBe(1);
  }),
);

it("goes on with the next file when a download's connection breaks", () =>
  withWorkspace({}, async (ws) => {
    for (const name of "abc") await ws.writeFile(`/${name}`, name.repeat(700_000));
    async function* firstPart(response) {
      yield new Uint8Array(await response.arrayBuffer()).slice(0, 1_200_000);
      throw new Error("connection reset");
    }
    const intercept = async (send, count) =>
      count > 1 ? send() : { ok: true, headers: new Headers(), body: streamOf(firstPart(await send())) };
    const outcomes = [];
    for await (const { content } of countedClient(ws, { intercept }).client.download(await ws.readDir("/"))) {
      outcomes.push(
        await collectBytes(chunksOf(content), "").then(
          ({ length }) => length,
          ({ code }) => code,
        ),
      );
    }
    expect(outcomes).toEqual([700_000, "EIO", 700_000]);
  }));
