import { env } from "cloudflare:workers";
import { expect, test, vi } from "vitest";
import { connect, expose } from "../../../src/rpc/index.ts";
import { isolateExecutor } from "../../../src/run/codemode/index.ts";
import { withWorkspace } from "../../support/workspace.ts";

const REFUSAL = "Dynamic worker concurrency limit exceeded: each request may have up to 10 concurrent invocations.";
const NOT_STARTED = expect.stringContaining("did not start");
const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));

/** The real loader, with the limit that only Cloudflare enforces. */
function limitedLoader(limit) {
  const seen = { running: 0, most: 0, started: 0, refused: 0 };
  const load = (code) => ({
    getEntrypoint: () => ({
      async evaluate(...args) {
        if (seen.running >= limit) {
          seen.refused++;
          throw new Error(REFUSAL);
        }
        seen.started++;
        seen.most = Math.max(seen.most, ++seen.running);
        try {
          return await env.LOADER.load(code)
            .getEntrypoint()
            .evaluate(...args);
        } finally {
          seen.running--;
        }
      },
    }),
  });
  return { loader: { load }, seen };
}

/** Starts scripts that run until they are aborted, and waits until all of them have started. */
async function occupy(executor, seen, count) {
  const stop = new AbortController();
  const forever = "() => new Promise(() => {})";
  const runs = times(count, () => executor.executeCode(forever, { signal: stop.signal, timeoutMs: 120_000 }));
  await vi.waitUntil(() => seen.running === count, { timeout: 20_000 });
  return () => {
    stop.abort();
    return Promise.all(runs);
  };
}

test("the executors of one object run ten scripts at once, and the rest in their turn", () =>
  withWorkspace(async (ws, rig) => {
    const { loader, seen } = limitedLoader(10);
    const trees = [ws, ws.view({ root: "/a" }), rig.open({ namespace: "other" })];
    const runs = times(23, (i) => isolateExecutor(trees[i % 3], { loader }).executeCode(`() => 1 / ${i + 1}`));
    expect((await Promise.all(runs)).map(({ result }) => result)).toEqual(times(23, (i) => 1 / (i + 1)));
    expect(seen).toEqual({ running: 0, most: 10, started: 23, refused: 0 });
  }));

test("on a remote filesystem four run at once, and one that fails gives up its place", () =>
  withWorkspace(async (ws) => {
    const { loader, seen } = limitedLoader(4);
    const executor = isolateExecutor(
      connect(() => expose(ws)),
      { loader },
    );
    const scripts = [...times(4, () => "() => { throw 1 }"), ...times(4, () => "() => {{{"), "() => 1"];
    const results = await Promise.all(scripts.map((script) => executor.executeCode(script)));
    expect(results.map(({ exitCode }) => exitCode)).toEqual([...times(8, () => 1), 0]);
    expect(seen).toMatchObject({ most: 4, refused: 0 });
  }));

test("a script that times out or is aborted while it waits never starts, and aborted scripts make room at once", () =>
  withWorkspace(async (ws) => {
    const { loader, seen } = limitedLoader(10);
    const executor = isolateExecutor(ws, { loader });
    const release = await occupy(executor, seen, 10);
    const stop = new AbortController();
    const write = (path, options) => executor.executeCode(`() => state.writeFile("${path}", "")`, options);
    const [late, aborted, patient] = [
      write("/late", { timeoutMs: 20 }),
      write("/aborted", { signal: stop.signal }),
      write("/patient"),
    ];
    stop.abort();
    expect(await late).toMatchObject({ exitCode: 124, timedOut: true, stderr: NOT_STARTED });
    expect(await aborted).toMatchObject({ exitCode: 130, timedOut: false, stderr: NOT_STARTED });
    expect(await release()).toEqual(times(10, () => expect.objectContaining({ exitCode: 130, stderr: "" })));
    expect(await patient).toMatchObject({ exitCode: 0 });
    expect((await ws.readDir("/")).map(({ name }) => name)).toEqual(["patient"]);
    expect(seen).toMatchObject({ started: 11, refused: 0 });
  }));

test("the wait does not use up a script's time", () =>
  withWorkspace(async (ws) => {
    // No isolate is loaded, so that how fast this machine is does not matter.
    const evaluate = () => new Promise((resolve) => setTimeout(resolve, 600, { result: "done" }));
    const loader = { load: () => ({ getEntrypoint: () => ({ evaluate }) }) };
    const executor = isolateExecutor(ws, { loader, timeoutMs: 1000 });
    const results = await Promise.all(times(11, () => executor.executeCode("() => {}")));
    expect(results.at(-1)).toMatchObject({ exitCode: 0, result: "done" });
  }));

test("a script that Cloudflare refuses goes on waiting, runs once, and still times out", () =>
  withWorkspace(async (ws) => {
    const { loader, seen } = limitedLoader(1);
    const executor = isolateExecutor(ws, { loader });
    const release = await occupy(executor, seen, 1);
    const patient = executor.executeCode(`() => state.appendFile("/log", "ran")`);
    expect(await executor.executeCode("() => 1", { timeoutMs: 300 })).toMatchObject({
      exitCode: 124,
      stderr: NOT_STARTED,
    });
    await release();
    expect(await patient).toMatchObject({ exitCode: 0 });
    expect(await ws.readFile("/log")).toBe("ran");
  }));

test("a script whose own error reads like that refusal is not run again", () =>
  withWorkspace(async (ws) => {
    const { loader, seen } = limitedLoader(10);
    const result = await isolateExecutor(ws, { loader }).executeCode(`() => { throw new Error("${REFUSAL}") }`);
    expect([result.exitCode, seen.started]).toEqual([1, 1]);
  }));
