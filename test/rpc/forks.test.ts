import { env } from "cloudflare:workers";
import { expect, test } from "vitest";
import { mount } from "../../src/index.ts";
import { connect, expose } from "../../src/rpc/index.ts";
import { conformanceCases } from "../../src/testing/index.ts";
import { createClient } from "../../src/web/client/index.ts";
import { createFileRoutes, createLinks } from "../../src/web/http/index.ts";
import { withWorkspace } from "../support/workspace.ts";

const BASE = "http://app.test/workspace/v1";

/** Gives the function that connects to one new owner, through a view and with the options of `expose`. */
function newOwner() {
  const name = crypto.randomUUID();
  return (view, options = { forks: true }) => connect(() => env.OBJECT.getByName(name).files(view, options));
}

const codeOf = (call) =>
  call.then(
    () => "done",
    ({ code }) => code,
  );

test("a remote fork conforms", () =>
  withWorkspace(async (ws) => {
    const exposed = expose(ws, { forks: true });
    const { forks } = connect(() => exposed);
    for (const { name, run } of conformanceCases()) {
      await run(await forks.create("f")).catch((error) => expect.fail(`${name}: ${error.stack}`));
      await forks.delete("f");
    }
  }));

test("a remote fork is changed, reviewed, and merged with resolutions in bytes and in text", async () => {
  const fs = newOwner()({ actor: "agent" });
  const writeAll = (side, content) => side.batch(["/a", "/b", "/c"].map((path) => ({ op: "write", path, content })));
  await writeAll(fs, "base");
  const fork = await fs.forks.create("f");
  const { cursor } = await fork.changes();
  await writeAll(fork, "fork");
  await writeAll(fs, "workspace");
  await mount({ "/": fs, "/fork": fork }).writeFile("/fork/junk", "");
  expect([await fork.exists("/junk"), await fs.exists("/junk")]).toEqual([true, false]);
  await fs.forks.discard("f", { paths: ["/junk"] });
  expect((await fork.changes({ since: cursor })).changes[0]).toMatchObject({ path: "/a", actor: "agent" });
  expect(await fs.forks.diff("f")).toEqual(["/a", "/b", "/c"].map((path) => ({ path, type: "update" })));
  const base = await fs.forks.base("f");
  expect([await base.readFile("/a"), await codeOf(base.writeFile("/a", ""))]).toEqual(["base", "EROFS"]);
  expect((await fs.forks.merge("f")).conflicts).toHaveLength(3);

  const bytes = Uint8Array.from({ length: 1_500_000 }, (_, i) => i);
  const resolve = { "/a": { content: bytes.buffer }, "/b": "fork", "/c": { content: "é" } };
  const [{ rev }] = await fs.forks.list();
  const before = await fs.changes();
  expect((await fs.forks.merge("f", { resolve, ifRev: rev })).merged).toBe(true);
  expect(Buffer.from(await fs.readFileBytes("/a")).equals(bytes)).toBe(true);
  expect([await fs.readFile("/b"), await fs.readFile("/c")]).toEqual(["fork", "é"]);
  expect((await fs.changes({ since: before.cursor })).changes[0].actor).toBe("agent");
});

test("errors keep their codes, and a handle does not pass to a later fork of the same name", async () => {
  const { forks } = newOwner()({ actor: "agent" });
  const first = await forks.create("f");
  const calls = [
    forks.create("f"),
    forks.open("missing"),
    forks.create("g", { from: "missing" }),
    forks.merge("f", { ifRev: 7 }),
    forks.merge("f", { ifVersions: { "/": null } }),
    forks.merge("f", { actor: "someone else" }),
    forks.merge("f", { resolve: { "/a": { content: 1 } } }),
    first.forks.list(),
  ];
  const codes = ["EEXIST", "ENOENT", "ENOENT", "ESTALE", "ESTALE", "EACCES", "EINVAL", "ENOTSUP"];
  expect(await Promise.all(calls.map(codeOf))).toEqual(codes);
  expect([await forks.delete("f"), await forks.delete("f")]).toEqual([true, false]);
  await forks.create("f");
  expect([await codeOf(first.writeFile("/a", "")), await forks.diff("f")]).toEqual(["ESTALE", []]);
});

const everyCall = ({ forks }) => ({
  list: forks.list(),
  open: forks.open("f"),
  base: forks.base("f"),
  diff: forks.diff("f"),
  dryRun: forks.merge("f", { dryRun: true }),
  create: forks.create("g"),
  merge: forks.merge("f"),
  discard: forks.discard("f", { paths: ["/"] }),
  delete: forks.delete("f"),
});
const outcomes = (fs) => Promise.all(Object.values(everyCall(fs)).map(codeOf));

test("forks are out of reach unless they are offered with the whole workspace, and a reader changes none", async () => {
  const connectAs = newOwner();
  const owner = connectAs();
  await (await owner.forks.create("f")).writeFile("/d/a", "a");
  for (const fs of [connectAs(undefined, {}), connectAs({ actor: "a" }, null), connectAs({ root: "/d" })]) {
    expect(await outcomes(fs)).toEqual(Array(9).fill("ENOTSUP"));
  }
  const reader = connectAs({ readonly: true });
  expect(await outcomes(reader)).toEqual([...Array(5).fill("done"), ...Array(4).fill("EROFS")]);
  expect(await codeOf((await reader.forks.open("f")).rm("/d/a"))).toBe("EROFS");
  expect([await owner.readDir(), await owner.forks.diff("f")]).toEqual([[], [{ path: "/d/a", type: "create" }]]);
});

test("a client's fork is served with the rights that its caller has at each request", () =>
  withWorkspace(async (ws) => {
    let served = ws;
    const routes = createFileRoutes({ open: () => served, forks: true });
    const client = createClient({ url: BASE, fetch: (url, init) => routes(new Request(url, init)) });
    const fork = await client.forks.create("f");
    await fork.writeFile("/a", "a");
    const codes = [];
    for (served of [
      ws.view({ readonly: true }),
      ws.view({ root: "/d" }),
      mount({ "/": ws }),
      await ws.forks.open("f"),
    ]) {
      codes.push(await codeOf(fork.rm("/a")));
    }
    expect(codes).toEqual(["EROFS", "ENOTSUP", "ENOTSUP", "ENOTSUP"]);
    served = ws;
    await client.forks.merge("f");
    expect(await ws.readFile("/a")).toBe("a");
  }));

test("?fork= moves a route into a fork, where forks are offered", () =>
  withWorkspace(async (ws) => {
    const fork = await ws.forks.create("a b");
    const routes = createFileRoutes({ open: () => ws, links: createLinks(ws), forks: true });
    const send = (method, path, body) => routes(new Request(BASE + path, { method, body }));
    await ws.writeFile("/x", "workspace");
    expect((await send("PUT", "/files/x?fork=a%20b", "fork")).status).toBe(201);
    expect(await (await send("GET", "/files/x?fork=a%20b")).text()).toBe("fork");
    const refused = [
      await send("PUT", "/files/x?fork=missing", ""),
      await send("DELETE", "/files/x?fork="),
      await send("POST", "/links?fork=a%20b", '{"path":"x"}'),
    ];
    expect(refused.map(({ status }) => status)).toEqual([404, 400, 501]);
    expect([await ws.readFile("/x"), await fork.readFile("/x")]).toEqual(["workspace", "fork"]);

    const plain = createFileRoutes({ open: () => ws });
    const client = createClient({ url: BASE, fetch: (url, init) => plain(new Request(url, init)) });
    expect(await outcomes(client)).toEqual(Array(9).fill("ENOTSUP"));
    expect(await (await plain(new Request(`${BASE}/files/x?fork=a%20b`))).text()).toBe("workspace");
  }));
