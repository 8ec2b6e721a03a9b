import { join } from "node:path";
import { convertV4MiniflareOptions, Miniflare } from "miniflare";
import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { bundle } from "../../bench/workerd.ts";

const TAIL = `export default {
  tail: (events, env) => env.SINK.fetch("http://sink", { method: "POST", body: JSON.stringify(events.map((event) => ({
    logs: event.logs.flatMap((log) => log.message),
    published: event.diagnosticsChannelEvents.map(({ channel, message }) => ({ channel, ...message })),
  }))) }),
}`;

const traces = [];
let runtime;

beforeAll(async () => {
  const worker = (name, contents, options) => ({
    name,
    modules: [{ type: "ESModule", path: `${name}.js`, contents }],
    compatibilityDate: "2026-08-01",
    compatibilityFlags: ["nodejs_compat"],
    ...options,
  });
  async function collect(request) {
    traces.push(...(await request.json()));
    return new Response();
  }
  const main = await bundle({ entryPoints: [join(import.meta.dirname, "tailed-worker.ts")] });
  const workers = [
    worker("main", main, { tails: ["tail"], durableObjects: { FILES: { className: "Files", useSQLite: true } } }),
    worker("tail", TAIL, { serviceBindings: { SINK: collect } }),
  ];
  runtime = new Miniflare(convertV4MiniflareOptions({ cf: false, workers }));
});
afterAll(() => runtime?.dispose());

/** The trace is found by the line that the object logs last, so that line must not have been crowded out. */
async function run(scenario) {
  const result = await (await runtime.dispatchFetch(`http://localhost/${scenario}`)).json();
  const find = () => traces.find(({ logs }) => logs.includes(`finished ${scenario}`));
  return { result, ...(await vi.waitUntil(find, { timeout: 20_000 })) };
}

test("a Tail Worker gets every message, with no subscriber in JavaScript", async () => {
  const expected = [
    ["write", { path: "/a", size: 6, storage: "inline", update: false }],
    ["read", { path: "/a", size: 6, storage: "inline" }],
    ["mkdir", { path: "/d", recursive: false }],
    ["cp", { src: "/a", dest: "/b" }],
    ["mv", { src: "/b", dest: "/c" }],
    ["delete", { path: "/c" }],
    ["error", { path: "/d", code: "EISDIR" }],
    ["rm", { path: "/d", recursive: false }],
  ];
  expect((await run("calls")).published).toEqual(
    expected.map(([type, facts]) => ({
      channel: "agents:workspace",
      type: `workspace:${type}`,
      name: "calls",
      timestamp: expect.any(Number),
      payload: { namespace: "default", durationMs: expect.any(Number), ...facts },
    })),
  );
});

test("a large batch publishes its start, says that it left the rest out, and leaves room for the log", async () => {
  const types = (await run("batch")).published.map(({ type }) => type);
  expect(types).toEqual([...Array(500).fill("workspace:write"), "workspace:truncated"]);
});

test("a subscriber in JavaScript hears all of a large batch", async () => {
  expect((await run("subscribed")).result).toBe(600);
});

test("a workspace with diagnostics off publishes nothing", async () => {
  expect((await run("silenced")).published).toEqual([]);
});
