import { env } from "cloudflare:workers";
import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { DynamicWorkerExecutor, resolveProvider } from "@cloudflare/codemode";
import { createCodeTool } from "@cloudflare/codemode/ai";
import * as shell from "@cloudflare/shell";
import * as shellWorkers from "@cloudflare/shell/workers";
import { describe, expect, it } from "vitest";
import { LIMITS } from "../../../src/fs/limits.ts";
import { isolateExecutor, STATE_TYPES, stateConnector, stateTools } from "../../../src/run/codemode/index.ts";
import { withWorkspace } from "../../support/workspace.ts";
import { SCRIPT, STEPS } from "./scripts.ts";

const executor = () => new DynamicWorkerExecutor({ loader: env.LOADER });
const hex = (text) => new Uint8Array(Buffer.from(text.replaceAll(" ", ""), "hex"));
const direct = (fs, options) =>
  Object.fromEntries(Object.entries(stateTools(fs, options).tools).map(([name, tool]) => [name, tool.execute]));

/** Leaves out the differences that docs/codemode.md lists: wording, diff headers and the fields that we add. */
function comparable(outcome) {
  const changedLines = (diff) => diff.split("\n").filter((line) => /^[+-](?![+-]{2} )/.test(line));
  const text = JSON.stringify(outcome, (key, value) => {
    if (["mtime", "mode", "version"].includes(key)) return undefined;
    if (key === "error") return "failed";
    return typeof value === "string" && value.startsWith("--- ") ? changedLines(value).sort() : value;
  });
  return JSON.parse(text.replaceAll("application/typescript", "text/typescript"));
}

it("answers all 46 calls as @cloudflare/shell does, in real isolates", () =>
  withWorkspace(async (ws, { state }) => {
    const names = Object.keys(shellWorkers.STATE_METHODS);
    expect([names.length, Object.keys(direct(ws)).sort()]).toEqual([46, names.toSorted()]);
    expect(names.filter((name) => !SCRIPT.includes(`state.${name}(`) || !STATE_TYPES.includes(`  ${name}(`))).toEqual(
      [],
    );

    const peer = shellWorkers.stateTools(new shell.Workspace({ sql: state.storage.sql, namespace: "peer" }));
    const theirs = (await executor().execute(SCRIPT, [resolveProvider(peer)])).result;
    const ours = (await executor().execute(SCRIPT, [resolveProvider(stateTools(ws))])).result;
    const deliberate = {
      'state.find("/p", { empty: true })': (found) =>
        expect(found.map((entry) => entry.path)).toEqual(["/p/e/f", "/p/empty"]),
      "state.getCapabilities()": (can) => expect(can).toEqual({ chmod: true, utimes: true, hardLinks: false }),
    };
    for (const [i, step] of STEPS.entries()) {
      if (deliberate[step]) deliberate[step](ours[i].value);
      else expect.soft(comparable(ours[i]), `${step} ${ours[i].error ?? ""}`).toEqual(comparable(theirs[i]));
    }
  }));

it("works through createCodeTool and as a connector, confined by a view", () =>
  withWorkspace(async (ws, { state }) => {
    const view = ws.view({ root: "/v" });
    const tool = createCodeTool({ tools: [stateTools(view)], executor: executor() });
    await tool.execute({ code: 'async () => state.writeFile("../a", "1")' }, {});
    const connector = stateConnector(state, view);
    expect([await ws.readFile("/v/a"), await connector.executeTool("readFile", { path: "/a" })]).toEqual(["1", "1"]);
    expect(await connector.getTypeScriptTypes()).toContain("writeFile(args: { path: string; content: string })");
    expect(Object.keys((await connector.describe()).descriptors)).toHaveLength(46);
    expect(tool.description).toContain("compressFile(path: string, destination?: string)");
    await expect(direct(view).writeFile("/a", 5)).rejects.toThrow(
      /^EINVAL: state.writeFile\(path, content\): content: .*string/,
    );
  }));

describe("an edit", () => {
  it.each([
    ["x", "x", "$& $$", {}, "$& $$"],
    ["ab", "(a)(?<b>b)", "$<b>$1$$$12", { regex: true }, "ba$a2"],
    ["a\r\nb\nc", "c", "d", {}, "a\r\nb\nd"],
    ["a\r\nb\r\nc", "a\nb", "1\n2\n3", {}, "1\r\n2\r\n3\r\nc"],
    ["\ufeffa", "a", "b", {}, "\ufeffb"],
    [hex("E9 0A 61"), "a", "b", {}, hex("E9 0A 62")],
    [hex("FF FE 68 00 69 00"), "hi", "o", {}, hex("FF FE 6F 00")],
  ])("of %j changes only what %j matched, directly and by a plan", (before, search, replacement, options, after) =>
    withWorkspace(async (ws) => {
      const state = direct(ws);
      for (const path of ["/a", "/b"]) await ws.writeFileBytes(path, Buffer.from(before));
      await state.replaceInFile("/a", search, replacement, options);
      await state.applyEditPlan(await state.planEdits([{ kind: "replace", path: "/b", search, replacement, options }]));
      for (const path of ["/a", "/b"]) expect(Buffer.from(await ws.readFileBytes(path))).toEqual(Buffer.from(after));
    }),
  );

  it("lands beside another made at the same time, but a plan goes stale", () =>
    withWorkspace(async (ws) => {
      const state = direct(ws);
      await ws.writeFile("/a", "1 2");
      const plan = await state.planEdits([
        { kind: "write", path: "/new", content: "" },
        { kind: "replace", path: "/a", search: "1", replacement: "x" },
      ]);
      await Promise.all([state.replaceInFile("/a", "1", "one"), state.replaceInFile("/a", "2", "two")]);
      await expect(state.applyEditPlan(plan)).rejects.toThrow(/^ESTALE/);
      expect([await ws.readFile("/a"), await ws.exists("/new")]).toEqual(["one two", false]);
    }));

  it("of one file can be a dry run too", () =>
    withWorkspace(async (ws) => {
      await ws.writeFile("/a", "old");
      const { content } = await direct(ws).replaceInFile("/a", "old", "new", { dryRun: true });
      expect([content, await ws.readFile("/a")]).toEqual(["new", "old"]);
    }));

  it("of several files is one commit, or none", () =>
    withWorkspace(async (ws) => {
      await ws.batch(["/a", "/b"].map((path) => ({ op: "write", path, content: "old" })));
      await ws.view({ actor: "other" }).locks.acquire("/b");
      await expect(direct(ws).replaceInFiles("/*", "old", "new")).rejects.toThrow(/^EBUSY/);
      expect(await ws.readFile("/a")).toBe("old");
    }));

  it("of several files passes over those that were removed or replaced while they were listed", () =>
    withWorkspace(async (ws) => {
      await ws.batch(Array.from({ length: 800 }, (_, i) => ({ op: "mkdir", path: `/dir-${i}` })));
      await ws.batch(["/a.ts", "/b.ts", "/c.ts"].map((path) => ({ op: "write", path, content: "old" })));
      await ws.snapshots.create("whole");
      const change = [
        { op: "rm", path: "/a.ts" },
        { op: "rm", path: "/c.ts" },
        { op: "mkdir", path: "/c.ts" },
      ];
      setTimeout(() => ws.batch(change), 0);
      expect(await direct(ws).searchFiles("**/*.ts", "old")).toMatchObject([{ path: "/b.ts" }]);
      await ws.snapshots.restore("whole");
      setTimeout(() => ws.batch(change), 0);
      await direct(ws).replaceInFiles("**/*.ts", "^", "// ", { regex: true });
      expect([await ws.readFile("/a.ts"), await ws.readFile("/b.ts")]).toEqual([null, "// old"]);
    }));

  it.each(["utf8", "utf16le"])("of JSON in %s keeps the mark, indentation, line endings and long numbers", (encoding) =>
    withWorkspace(async (ws) => {
      const file = (...lines) =>
        Buffer.from(`\ufeff{\r\n${lines.map((line) => `\t${line}`).join(",\r\n")}\r\n}`, encoding);
      await ws.writeFileBytes("/j", file('"id": 12345678901234567890', '"list": [1,2]', '"v":  1'));
      const updates = [
        { op: "delete", path: "list[1]" },
        { op: "set", path: "v", value: "é" },
        { op: "set", path: "__proto__", value: 2 },
      ];
      await direct(ws).updateJson("/j", updates);
      const expected = file('"id": 12345678901234567890', '"list": [1]', '"v":  "é"', '"__proto__": 2');
      expect(Buffer.from(await ws.readFileBytes("/j")).toString(encoding)).toBe(expected.toString(encoding));
      expect(await direct(ws).queryJson("/j", "v")).toBe("é");
    }),
  );
});

it("will not parse JSON with damaged bytes", () =>
  withWorkspace(async (ws) => {
    await ws.writeFileBytes("/j", Buffer.concat([Buffer.from('[\n"éèêëàâ'), hex("EB 22 5D")]));
    await expect(direct(ws).readJson("/j")).rejects.toThrow("line 2 has bytes that are not valid utf-8");
  }));

describe("isolateExecutor", () => {
  it("gives the result, the log, an error as a result, and a diagnostic", () =>
    withWorkspace(async (ws, { name }) => {
      const messages = [];
      const listener = (message) => message.type === "workspace:exec" && messages.push(message);
      subscribe("agents:workspace", listener);
      const { executeCode } = isolateExecutor(ws, { loader: env.LOADER, snapshots: ws.snapshots });
      const code =
        'async () => { await state.createSnapshot("s"); await state.writeFile("a", env.A + stdin); console.log("hi"); return state.diffSnapshot("s") }';
      expect(await executeCode(code, { cwd: "/d", env: { A: "1" }, stdin: "2" })).toEqual({
        ...{ exitCode: 0, stdout: "hi\n", stderr: "", timedOut: false, truncated: false },
        result: [{ path: "/d/a", type: "create" }],
      });
      expect(await executeCode('() => state.rm("/d")')).toMatchObject({
        exitCode: 1,
        stderr: expect.stringMatching(/^ENOTEMPTY.*recursive/),
      });
      expect(await executeCode("() => {")).toMatchObject({ exitCode: 1 });
      unsubscribe("agents:workspace", listener);
      expect([await ws.readFile("/d/a"), messages[1]]).toMatchObject([
        "12",
        { name, payload: { namespace: "default", exitCode: 1 } },
      ]);
    }));

  it.each([
    ['console.log("is", { a: [1] }); throw "no"', { exitCode: 1, stdout: 'is {"a":[1]}\n', stderr: "Uncaught no\n" }],
    ["const a = []; a.push(a); return a", { exitCode: 1, stderr: expect.stringContaining("circular") }],
    ['async () => new Map([[1, "x".repeat(60_000)]]) // a comment', { exitCode: 0, truncated: true }],
    ["```js\nconst show = 2;\nshow + 1\n```", { exitCode: 0, result: 3 }],
  ])("gives a true account of %j", (code, expected) =>
    withWorkspace(async (ws) => {
      expect(await isolateExecutor(ws, { loader: env.LOADER }).executeCode(code)).toMatchObject(expected);
    }),
  );

  it("caps a 7 MB result, sets the CPU limit, and has no network unless given one", () =>
    withWorkspace(async (ws) => {
      const loaded = [];
      const loader = { load: (code) => loaded.push(code) && env.LOADER.load(code) };
      const { result, truncated } = await isolateExecutor(ws, { loader, timeoutMs: 9000 }).executeCode(
        '() => "😀".repeat(1_750_000)',
      );
      expect([result, truncated]).toEqual(["😀".repeat(12_500), true]);
      for (const network of [true, env.PROGRAMS]) await isolateExecutor(ws, { loader, network }).executeCode("() => 1");
      expect(loaded[0].limits).toEqual({ cpuMs: 9000 });
      expect(loaded.map((code) => (code.globalOutbound === env.PROGRAMS ? "given" : code.globalOutbound))).toEqual([
        null,
        undefined,
        "given",
      ]);
    }));

  it("keeps what a script had logged when it was stopped", () =>
    withWorkspace(async (ws) => {
      const stop = new AbortController();
      const providers = [{ name: "test", tools: { stop: { execute: async () => stop.abort() } } }];
      const code = 'async () => { console.log("early"); await test.stop(); await scheduler.wait(60_000) }';
      const { executeCode } = isolateExecutor(ws, { loader: env.LOADER, providers });
      expect(await executeCode(code, { signal: stop.signal })).toMatchObject({ exitCode: 130, stdout: "early\n" });
    }));

  it("lets a stopped script change nothing", () =>
    withWorkspace(async (ws) => {
      const stop = new AbortController();
      const [resumed, tried] = [Promise.withResolvers(), Promise.withResolvers()];
      const pause = { execute: () => stop.abort() ?? resumed.promise };
      const loader = {
        load: (code) => ({
          getEntrypoint: () => ({
            evaluate: (...args) =>
              env.LOADER.load(code)
                .getEntrypoint()
                .evaluate(...args)
                .then(tried.resolve),
          }),
        }),
      };
      const { executeCode } = isolateExecutor(ws, { loader, providers: [{ name: "test", tools: { pause } }] });
      const code = 'async () => { await test.pause(); await state.writeFile("/late", "") }';
      expect(await executeCode(code, { signal: stop.signal })).toMatchObject({ exitCode: 130 });
      resumed.resolve();
      expect([(await tried.promise).error, await ws.exists("/late")]).toEqual([expect.stringMatching(/abort/i), false]);
    }));
});

it("keeps the comments of a JSON file that a script reads and writes back", () =>
  withWorkspace(async (ws) => {
    const state = direct(ws);
    await ws.writeFile("/tsconfig.json", '{\n  // Why\n  "strict": false,\n}\n');
    await state.writeJson("/tsconfig.json", { ...(await state.readJson("/tsconfig.json")), strict: true, files: [] });
    expect(await ws.readFile("/tsconfig.json")).toBe('{\n  // Why\n  "strict": true,\n  "files": [],\n}\n');
  }));

it("hands a script JSON that is nested as deeply as the limit, and refuses one level more", () =>
  withWorkspace(async (ws) => {
    await ws.writeFile("/a", "[".repeat(LIMITS.jsonDepth) + "]".repeat(LIMITS.jsonDepth));
    const code = `async () => {
      const value = await state.readJson("/a");
      await state.writeJson("/b", value, { spaces: 0 });
      await state.writeJson("/c", [value]);
    }`;
    expect((await isolateExecutor(ws, { loader: env.LOADER }).executeCode(code)).stderr).toMatch(/^EFBIG: the nesting/);
    expect(await ws.readFile("/b")).toBe(`${await ws.readFile("/a")}\n`);
  }));
