import { expect, it } from "vitest";
import { createClient } from "../../../src/web/client/index.ts";
import { BASE, withRoutes } from "../served-routes.ts";

it("never takes a wrong URL for a missing file", () =>
  withRoutes(async ({ anonymous }) => {
    const client = createClient({ url: `${BASE}/wrong`, fetch: anonymous, headers: { root: "/" } });
    await expect(client.deleteFile("/a")).rejects.toMatchObject({ code: "EINVAL", hint: "Check the URL." });
  }));

it("says so when a web page answers in place of the routes", async () => {
  const fetch = async () => new Response("<!doctype html>", { headers: { "content-type": "text/html" } });
  await expect(createClient({ url: BASE, fetch }).stat("/a")).rejects.toThrow(/^EINVAL: .*web page/);
});

it.each([408, 429, 503])("repeats a read after a %i, but not a write", (status) =>
  withRoutes(async ({ anonymous }) => {
    let requests = 0;
    const fetch = async (url, init) => (++requests % 2 ? new Response(null, { status }) : anonymous(url, init));
    const client = createClient({ url: BASE, fetch, headers: { root: "/" } });
    expect(await client.stat("/a")).toBe(null);
    await expect(client.mkdir("/a")).rejects.toMatchObject({ code: "EIO" });
    expect(requests).toBe(3);
  }),
);

it("reports an outage in the same words for a preview and for download links as for a file", async () => {
  const client = createClient({ url: BASE, fetch: () => Promise.reject(new TypeError("Failed to fetch")) });
  const { links } = client;
  const calls = [client.stat("/a"), client.preview("/a"), links.create("/a"), links.list(), links.revoke("id")];
  const failure = { code: "EIO", reason: "cannot reach the workspace (Failed to fetch)", hint: "Try again." };
  await Promise.all(calls.map((call) => expect(call).rejects.toMatchObject(failure)));
});
