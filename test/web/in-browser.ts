import assert from "node:assert/strict";
import { after, before, describe, test } from "node:test";
import { build } from "esbuild";
import { createClient } from "../../dist/web/client/index.js";
import { launchChromium } from "../support/chromium.ts";
import { skipWithout } from "../support/installed.ts";
import { serve } from "./serve.ts";

const PAGE = `
  import { createElement } from "react";
  import { flushSync } from "react-dom";
  import { createRoot } from "react-dom/client";
  import * as client from "../../dist/web/client/index.js";
  import { useDirectory, useFile } from "../../dist/web/react.js";
  const View = ({ mirror, client }) =>
    [useFile(mirror, client, "/a").text ?? "loading", useDirectory(mirror).entries?.length ?? "loading"].join(" of ");
  Object.assign(window, { createElement, flushSync, createRoot, View }, client);`;

describe("in Chromium", skipWithout("chromium"), () => {
  let server;
  let browser;
  let page;
  const clientOf = (name) => createClient({ url: `${server.origin}/${name}/v1` });

  before(async () => {
    [server, browser] = await Promise.all([serve(), launchChromium()]);
    const { outputFiles } = await build({
      stdin: { contents: PAGE, resolveDir: import.meta.dirname },
      bundle: true,
      write: false,
    });
    page = await browser.newPage();
    await page.goto(`${server.origin}/page`);
    await page.addScriptTag({ content: outputFiles[0].text });
  });
  after(() => Promise.all([browser?.close(), server?.stop()]));

  test("files go up in a few requests, a large one with progress, and come back whole", async () => {
    const { partial, sizes } = await page.evaluate(async () => {
      const client = createClient({ url: "/drop/v1" });
      const entries = Array.from({ length: 1000 }, (_, i) => ({ path: `/d/${i}`, content: new File(["small"], "") }));
      const partial = [];
      const onProgress = ({ entries, bytes }) => entries === 1000 && bytes > 5000 && partial.push(bytes);
      await client.upload([...entries, { path: "/large", content: new File([new Uint8Array(20e6)], "") }], {
        onProgress,
      });
      let sizes = 0;
      for await (const { content } of client.download("/")) sizes += (await new Response(content).blob()).size;
      return { partial, sizes };
    });
    assert.ok(partial.length > 0);
    assert.deepEqual([sizes, await server.requestsTo("drop")], [20e6 + 5000, 3 + 4]);
  });

  test("a large upload that is cancelled leaves no file", async (t) => {
    const session = await page.context().newCDPSession(page);
    const throttle = (uploadThroughput) =>
      session.send("Network.emulateNetworkConditions", {
        offline: false,
        latency: 0,
        downloadThroughput: -1,
        uploadThroughput,
      });
    await session.send("Network.enable");
    await throttle(1e6);
    t.after(() => throttle(-1));
    const outcome = await page.evaluate(() => {
      const controller = new AbortController();
      const options = { signal: controller.signal, onProgress: () => controller.abort() };
      const entry = { path: "/large", content: new Blob([new Uint8Array(20e6)]) };
      return createClient({ url: "/cancel/v1" })
        .upload([entry], options)
        .catch(({ name }) => name);
    });
    assert.deepEqual([outcome, await clientOf("cancel").readDir()], ["AbortError", []]);
  });

  test("writes that each wait for their file's bytes first still share requests", async () => {
    await page.evaluate(async () => {
      const client = createClient({ url: "/plain/v1" });
      const files = Array.from({ length: 300 }, (_, i) => new File(["text"], `${i}`));
      await Promise.all(files.map(async (file) => client.writeFile(file.name, await file.text())));
    });
    const requests = await server.requestsTo("plain");
    assert.ok(requests < 100, `${requests} requests`);
    assert.equal((await clientOf("plain").readDir()).length, 300);
  });

  test("the hooks show loading for another workspace, and follow it across a restart", async () => {
    for (const name of ["one", "two"]) await clientOf(name).writeFile("/a", name);
    await page.evaluate(() => {
      const root = createRoot(document.getElementById("root"));
      window.show = (name) => {
        const client = createClient({ url: `/${name}/v1` });
        window.mirror = createMirror(client, { socket: `/${name}/socket`, pollMs: 0 });
        flushSync(() => root.render(createElement(View, { mirror, client })));
        return document.getElementById("root").textContent;
      };
      show("one");
    });
    await page.getByText("one of 1").waitFor();
    assert.equal(await page.evaluate(() => show("two")), "loading of loading");
    await page.getByText("two of 1").waitFor();

    await page.waitForFunction(() => mirror.isConnected);
    await page.evaluate(() => void mirror.subscribe(() => (window.wasLost ||= !mirror.isConnected)));
    await fetch(`${server.origin}/two/restart`);
    await clientOf("two").writeFile("/a", "missed");
    await page.getByText("missed of 1").waitFor();
    await clientOf("two").writeFile("/b", "");
    await page.getByText("missed of 2").waitFor();
    assert.equal(await page.evaluate(() => wasLost), true);
  });
});
