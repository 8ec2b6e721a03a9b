import assert from "node:assert/strict";
import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { createReadStream } from "node:fs";
import { mkdtemp, readdir, rm } from "node:fs/promises";
import { request } from "node:http";
import { tmpdir } from "node:os";
import { join, relative, sep } from "node:path";
import { text } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { after, before, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { ROOT, startServer } from "./server.ts";

const STREAM_BYTES = 300_000_000;
const state = await mkdtemp(join(tmpdir(), "workspace-example-"));
const start = () => startServer(["--config", "examples/minimal/wrangler.toml", "--persist-to", state]);
let server;

before(async () => {
  server = await start();
});
after(async () => {
  await server?.kill();
  await rm(state, { recursive: true });
});

const urlOf = (path) => server.url + path.split("/").map(encodeURIComponent).join("/");

async function* measured(chunks, sum) {
  const hash = createHash("sha256");
  sum.size = 0;
  for await (const chunk of chunks) {
    hash.update(chunk);
    sum.size += chunk.length;
    yield chunk;
  }
  sum.sha256 = hash.digest("hex");
}

/** Sends the body in chunked encoding, so the server never learns its length beforehand. */
async function upload(path, chunks) {
  const sum = {};
  const put = request(urlOf(path), { method: "PUT", headers: { "transfer-encoding": "chunked" } });
  const [[response]] = await Promise.all([once(put, "response"), pipeline(measured(chunks, sum), put)]);
  assert.equal(response.statusCode, 204, `PUT ${path}: ${await text(response)}`);
  return sum;
}

async function download(path) {
  const sum = {};
  const response = await fetch(urlOf(path), { headers: { "accept-encoding": "identity" } });
  assert.equal(response.status, 200, `GET ${path}`);
  await ReadableStream.from(measured(response.body, sum)).pipeTo(new WritableStream());
  return sum;
}

async function listFiles(dir) {
  const paths = [];
  for (const { path, type } of await (await fetch(urlOf(dir))).json()) {
    paths.push(...(type === "directory" ? await listFiles(path) : [path]));
  }
  return paths;
}

async function fourAtOnce(items, work) {
  const queue = items.values();
  const drain = async () => {
    for (const item of queue) await work(item);
  };
  await Promise.all([drain(), drain(), drain(), drain()]);
}

async function listen() {
  const socket = new WebSocket(server.url.replace("http", "ws"));
  const events = [];
  socket.onmessage = ({ data }) => events.push(JSON.parse(data));
  await once(socket, "open", { signal: AbortSignal.timeout(10_000) });
  return async function collect(wanted, count) {
    for (let wait = 0; wait < 100 && events.filter(wanted).length < count; wait++) await sleep(100);
    socket.close();
    return events.filter(wanted);
  };
}

function* noise(bytes) {
  for (let left = bytes; left > 0; left -= 250_007) yield randomBytes(Math.min(left, 250_007));
}

test("a real package and a 300 MB stream are announced, and survive a killed server", async (t) => {
  const folder = join(ROOT, "node_modules/wrangler");
  const entries = await readdir(folder, { recursive: true, withFileTypes: true });
  const files = entries.filter((entry) => entry.isFile()).map((entry) => join(entry.parentPath, entry.name));
  assert.ok(files.length > 0);
  const sent = new Map();
  async function step(name, work) {
    const began = performance.now();
    await work();
    t.diagnostic(`${name}: ${((performance.now() - began) / 1000).toFixed(1)} s`);
  }

  const collect = await listen();
  await step(`${files.length} files in`, () =>
    fourAtOnce(files, async (file) => {
      const path = `/big/wrangler/${relative(folder, file).replaceAll(sep, "/")}`;
      sent.set(path, await upload(path, createReadStream(file)));
    }),
  );
  await step("stream in", async () => sent.set("/big/stream", await upload("/big/stream", noise(STREAM_BYTES))));
  assert.equal(sent.get("/big/stream").size, STREAM_BYTES);
  const paths = [...sent.keys()].sort();
  const created = await collect((event) => event.type === "create" && event.entryType === "file", paths.length);
  assert.deepEqual(created.map((event) => event.path).sort(), paths);

  await server.kill();
  server = await start();
  assert.deepEqual((await listFiles("/big")).sort(), paths);
  const bytes = sent.values().reduce((sum, { size }) => sum + size, 0);
  await step(`${paths.length} files, ${bytes} bytes out`, () =>
    fourAtOnce(paths, async (path) => assert.deepEqual(await download(path), sent.get(path), path)),
  );
});

test("a file's creation, update and removal are broadcast", async () => {
  const path = "/notes/100% naïve? #1.txt";
  const collect = await listen();
  await fetch(urlOf(path), { method: "PUT", body: "first" });
  await fetch(urlOf(path), { method: "PUT" });
  assert.equal((await download(path)).size, 0);
  assert.equal((await fetch(urlOf(path), { method: "DELETE" })).status, 204);
  assert.equal((await fetch(urlOf(path))).status, 404);
  const types = (await collect((event) => event.path === path, 3)).map((event) => event.type);
  assert.deepEqual(types, ["create", "update", "delete"]);
});

test("a stored page is served in a sandbox", async () => {
  await fetch(urlOf("/page.html"), { method: "PUT", body: "<script>document.title = 'ran'</script>" });
  const { headers } = await fetch(urlOf("/page.html"));
  assert.equal(headers.get("content-security-policy"), "sandbox; default-src 'none'");
  assert.equal(headers.get("x-content-type-options"), "nosniff");
});

test("a bad request gets a status that names the cause", async () => {
  const status = async (method, path) => (await fetch(server.url + path, { method })).status;
  assert.equal(await status("PUT", "/dir/file"), 204);
  assert.equal(await status("PUT", "/dir"), 409);
  assert.equal(await status("PUT", "/dir/file/below"), 409);
  assert.equal(await status("DELETE", "/missing"), 404);
  assert.equal(await status("GET", "/%E0%A4%A"), 400);
  assert.equal(await status("PUT", "/nul%00"), 400);
  assert.equal(await status("POST", "/dir/file"), 405);
});

test("a path that looks like a sub-agent's address is a file like any other", async () => {
  const sum = await upload("/sub/file-agent/notes", noise(100));
  assert.deepEqual(await listFiles("/sub"), ["/sub/file-agent/notes"]);
  assert.deepEqual(await download("/sub/file-agent/notes"), sum);
});
