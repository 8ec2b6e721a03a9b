import { AsyncLocalStorage } from "node:async_hooks";
import { expect, it, onTestFinished, vi } from "vitest";
import { createClient } from "../../../src/web/client/index.ts";
import { createFileRoutes } from "../../../src/web/http/index.ts";
import { withWorkspace } from "../../support/workspace.ts";
import { countedClient, range } from "./counted-client.ts";

const settled = async (calls) => (await Promise.allSettled(calls)).map(({ value, reason }) => reason?.code ?? value);

it("sends calls that are made together in a few requests, each write as its own commit", () =>
  withWorkspace({}, async (ws) => {
    const { client, traffic } = countedClient(ws);
    await Promise.all(range(1200).map((i) => client.writeFile(`/d/${i}`, "x".repeat(i))));
    const texts = await Promise.all(range(1200).map((i) => client.readFile(`/d/${i}`)));
    expect(texts).toEqual(range(1200).map((i) => "x".repeat(i)));
    expect([traffic.requests, (await ws.batch([{ op: "mkdir", path: "/e" }])).rev]).toEqual([4, 1201]);
  }));

it.each([{}, { isOld: true }])("gives each call its own result or error, with %o", (options) =>
  withWorkspace({}, async (ws) => {
    await ws.writeFile("/file", "old");
    const { client } = countedClient(ws, options);
    const large = new Uint8Array(2_000_000);
    expect(
      await settled([
        client.writeFile("/file/below", ""),
        client.writeFile("/new", "new"),
        client.writeFileBytes("/large", large),
        client.readFile("/"),
        client.readFileBytes("/file", { offset: Number.NaN }),
        client.readFile("/file"),
        client.deleteFile("/missing"),
      ]),
    ).toEqual(["ENOTDIR", undefined, undefined, "EISDIR", "EINVAL", "old", false]);
    expect([await ws.readFile("/new"), (await ws.stat("/large")).size]).toEqual(["new", large.length]);
  }),
);

it("makes each write once when together they exceed the server's limit, and refuses only one that does alone", () =>
  withWorkspace({}, async (ws) => {
    const { client } = countedClient(ws, { maxUploadBytes: 10_000 });
    const sizes = [...range(30).map(() => 9000), 100_000];
    const outcomes = await settled(sizes.map((size) => client.appendFile("/log", "x".repeat(size))));
    expect(outcomes).toEqual([...range(30).map(() => undefined), "EFBIG"]);
    expect((await ws.stat("/log")).size).toBe(270_000);
  }));

it("repeats the reads of a request whose answer is lost, and not its writes", () =>
  withWorkspace({}, async (ws) => {
    await ws.writeFile("/a", "a");
    const intercept = async (send, count) => (count > 1 ? send() : Promise.reject(await send()));
    const { client } = countedClient(ws, { intercept });
    expect(await settled([client.appendFile("/log", "x"), client.readFile("/a")])).toEqual(["EIO", "a"]);
    expect(await ws.readFile("/log")).toBe("x");
  }));

it("takes an answer that ends early for a broken connection", () =>
  withWorkspace({}, async (ws) => {
    await ws.writeFile("/a", "a");
    const intercept = async (send, count) => {
      const whole = await (await send()).arrayBuffer();
      return new Response(count % 2 ? whole.slice(0, 10) : whole);
    };
    const { client } = countedClient(ws, { intercept });
    expect(await settled([client.appendFile("/log", "x"), client.readFile("/a")])).toEqual(["EIO", "a"]);
    const upload = client.upload(["/b", "/c"].map((path) => ({ path, content: "" })));
    await expect(upload).rejects.toMatchObject({ code: "EIO", hint: expect.stringContaining("may have been made") });
    expect((await ws.batch([{ op: "mkdir", path: "/e" }])).rev).toBe(4);
  }));

it.each(["headers", "fetch"])("signs each call as its own caller, where the %s function knows who that is", (signer) =>
  withWorkspace({}, async (ws) => {
    const caller = new AsyncLocalStorage();
    const routes = createFileRoutes({ open: (request) => ws.view({ root: request.headers.get("root") }) });
    const headers = () => ({ root: caller.getStore() });
    const fetch = (url, init) => routes(new Request(url, signer === "fetch" ? { ...init, headers: headers() } : init));
    vi.stubGlobal("fetch", fetch);
    onTestFinished(() => void vi.unstubAllGlobals());
    const client = createClient({ url: "http://app.test/workspace/v1", [signer]: { headers, fetch }[signer] });
    await Promise.all(["/one", "/two"].map((root) => caller.run(root, () => client.writeFile("/mine", root))));
    expect([await ws.readFile("/one/mine"), await ws.readFile("/two/mine")]).toEqual(["/one", "/two"]);
  }),
);

it("keeps a fork's calls in the fork when they share a request with others", () =>
  withWorkspace({}, async (ws) => {
    const { client } = countedClient(ws, { forks: true });
    const fork = await client.forks.create("work");
    await Promise.all([fork.writeFile("/a", "fork"), client.writeFile("/a", "workspace")]);
    await fork.upload([{ path: "/b", content: "" }]);
    expect([await fork.readFile("/a"), await ws.readFile("/a"), await ws.exists("/b")]).toEqual([
      "fork",
      "workspace",
      false,
    ]);
  }));
