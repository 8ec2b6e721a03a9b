import { DurableObject } from "cloudflare:workers";
import { Workspace as Shell } from "@cloudflare/shell";
import { Workspace } from "../../src/index.ts";
import { bashExecutor } from "../../src/run/bash/index.ts";
import { groupSpace, scope, uploads } from "../../src/spaces/index.ts";
import { createTools } from "../../src/tools/index.ts";
import { createLinks } from "../../src/web/http/index.ts";

const now = () => 1_800_000_000_000;

/** Leaves something in every table. Gives what a program would have kept to use later. */
async function fill(storage, r2) {
  const shell = new Shell({ sql: storage.sql, r2, name: "stored", inlineThreshold: 100 });
  await shell.writeFile("/from-shell/small.txt", "small");
  await shell.writeFile("/from-shell/large.txt", "L".repeat(200));

  const history = { versions: "/docs/**", trash: true };
  const options = { r2, name: "stored", now, inlineThreshold: 10_000, retainDeletedMs: 1000 };
  const ws = new Workspace(storage, { ...options, history });
  await ws.writeFile("/docs/会议.md", "\ufeffone\r\n", { metadata: { tag: ["a"] }, mode: 0o755, mtime: 1000 });
  await ws.writeFile("/bytes", "in a row that is then reused");
  await ws.writeFileBytes("/bytes", new Uint8Array([255, 0, 1]), "application/x-mine");
  await ws.writeFile("/log", "R".repeat(10_000));
  for (const letter of "ab") await ws.appendFile("/log", letter.repeat(3000));
  await ws.cp("/log", "/copy of log");
  await ws.mkdir("/empty");
  await ws.symlink("docs/会议.md", "/link");
  await ws.view({ root: "/docs" }).symlink("/会议.md", "/fenced");
  await ws.writeFile("/old/place", "moved");
  await ws.snapshots.create("first");

  const { cursor } = await ws.changes();
  const { id } = await ws.stat("/old/place");
  await ws.mv("/old/place", "/moved");
  await ws.view({ actor: "ann" }).writeFile("/docs/会议.md", "two", { message: "Second draft" });
  await ws.writeFile("/thrown/away", "in the trash");
  await ws.rm("/thrown", { recursive: true });
  await ws.view({ actor: "ann" }).locks.acquire("/bytes");
  await ws.state.set("key", { value: [1, "é"] });
  await scope(ws, { mode: "thread", threadId: "chat/1" }).writeFile("/note", "of a thread");
  await uploads(ws, "chat/1").writeFile("/a.csv", "1,2");
  const session = { store: ws.state, id: "main" };
  await bashExecutor(ws, { session }).executeCommand("cd /docs && export NAME=kept");
  await createTools(ws, { session }).read.execute({ path: "/moved" }, {});
  const link = await createLinks(ws, { now }).create("/moved");

  const group = new Workspace(storage, { ...options, namespace: "Group", history: { versions: true } });
  await groupSpace(group, { isMember: () => true, defaultMode: "owner" })
    .as("ann")
    .writeFile("/hers", "hers");
  await group.writeFile("/deleted", "its last version");
  await group.rm("/deleted");
  await group.writeFile("/retired", "x".repeat(10_000));
  await group.rm("/retired");
  await group.history.clear("/retired");
  // A commit too large for one row of the journal.
  await group.batch(Array(70).fill({ op: "write", path: `/${"n".repeat(4000)}`, content: "" }));
  await fillForks(new Workspace(storage, { ...options, namespace: "Forked" }));
  return { cursor, id, version: (await ws.stat("/moved")).version, link: link.url };
}

/** Forks with merged and unmerged changes, over a workspace that has moved on. */
async function fillForks(ws) {
  const files = { "/text": "1\n-\n-\n2\n", "/dir/kept": "kept", "/dir/gone": "gone", "/saved": "old" };
  await ws.batch(Object.entries(files).map(([path, content]) => ({ op: "write", path, content })));
  await ws.snapshots.create("start");
  const fork = await ws.forks.create("work");
  await fork.writeFile("/tmp", "saved by renaming");
  await fork.mv("/tmp", "/saved");
  await ws.forks.merge("work");
  await ws.mv("/saved", "/renamed");
  await ws.writeFile("/text", "one\n-\n-\n2\n");
  await fork.writeFile("/text", "1\n-\n-\ntwo\n");
  await fork.appendFile("/saved", ", then added to");
  await fork.rm("/dir/gone");
  await fork.mv("/dir", "/moved");
  await fork.writeFile("/large", "F".repeat(10_000));
  const idle = await ws.forks.create("from a snapshot", { from: "start" });
  await idle.batch(Array(70).fill({ op: "write", path: `/${"n".repeat(4000)}`, content: "" }));
}

export class Maker extends DurableObject {
  async fetch() {
    const { storage } = this.ctx;
    const { FILES } = this.env;
    const kept = await fill(storage, FILES);
    const schema = storage.sql.exec("SELECT * FROM sqlite_master WHERE name LIKE 'cf%' AND sql NOT NULL").toArray();
    const plain = (value) => (value instanceof ArrayBuffer ? { base64: new Uint8Array(value).toBase64() } : value);
    const rowsOf = (table) => [...storage.sql.exec(`SELECT * FROM "${table}"`).raw()].map((row) => row.map(plain));
    const tables = schema.filter(({ type }) => type === "table").map(({ name }) => [name, rowsOf(name)]);
    const objects = {};
    for (const { key } of (await FILES.list()).objects)
      objects[key] = plain(await (await FILES.get(key)).arrayBuffer());
    return Response.json({ kept, schema: schema.map(({ sql }) => sql), tables: Object.fromEntries(tables), objects });
  }
}

export default { fetch: (request, env) => env.MAKER.getByName("maker").fetch(request) };
