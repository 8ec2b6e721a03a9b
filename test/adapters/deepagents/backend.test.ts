import { Buffer } from "node:buffer";
import { CompositeBackend, isSandboxBackend, StateBackend } from "deepagents";
import { describe, expect, it } from "vitest";
import { deepAgentsBackend } from "../../../src/adapters/deepagents/index.ts";
import { bashExecutor } from "../../../src/run/bash/index.ts";
import { withWorkspace } from "../../support/workspace.ts";
import { edit, inTurn, read, run, SESSION, write } from "./agent.ts";

const withBash = (fs, options) => deepAgentsBackend(fs, { bash: bashExecutor(fs), ...options });
const textOf = (result) => (typeof result === "string" ? result : result.map(({ text }) => text).join(""));

describe("a deep agent in a Durable Object", () => {
  it("gets the same tool results as on its default backend", () =>
    withWorkspace(async (ws) => {
      const calls = [...SESSION, read("/missing"), edit("/missing", "a", "b")];
      const theirs = (await run({}, inTurn(calls))).results;
      const ours = (await run({ backend: deepAgentsBackend(ws) }, inTurn(calls))).results;
      expect(theirs).toHaveLength(calls.length);
      for (const [i, call] of calls.entries())
        expect.soft(ours[i], JSON.stringify(call).slice(0, 99)).toEqual(theirs[i]);
    }));

  it("runs commands on the same files, in a fork, and only with bash", () =>
    withWorkspace(async (ws) => {
      const backend = withBash(await ws.forks.create("try"));
      const calls = [
        write("/a.txt", "b\na\n"),
        ["execute", { command: "sort a.txt | tee b.txt" }],
        edit("/b.txt", "b", "c"),
      ];
      expect(textOf((await run({ backend }, inTurn(calls))).results[1])).toMatch(/^a\nb\n.*exit code 0/s);
      expect(await ws.readDir()).toEqual([]);
      await ws.forks.merge("try");
      expect(await ws.readFile("/b.txt")).toBe("a\nc\n");
      expect(
        (await run({ backend: deepAgentsBackend(ws) }, [])).model.offered.filter((name) =>
          /^(execute|grep)$/.test(name),
        ),
      ).toEqual(["grep"]);
      expect([backend, deepAgentsBackend(ws)].map(isSandboxBackend)).toEqual([true, false]);
    }));

  it("lands every edit that it makes to one file at once", () =>
    withWorkspace(async (ws) => {
      await ws.writeFile("/a.txt", "a b c d");
      await run({ backend: deepAgentsBackend(ws) }, [
        [..."abcd"].map((word) => edit("/a.txt", word, word.toUpperCase())),
      ]);
      expect(await ws.readFile("/a.txt")).toBe("A B C D");
    }));

  it("loads skills and memory, and keeps a long result as a file", () =>
    withWorkspace(async (ws) => {
      await ws.writeFile(
        "/skills/notes/SKILL.md",
        "---\nname: notes\ndescription: Writes short notes\n---\nBe brief.\n",
      );
      await ws.writeFile("/AGENTS.md", "Answer in French.");
      const options = { backend: withBash(ws), skills: ["/skills/"], memory: ["/AGENTS.md"] };
      const { model } = await run(options, [[["execute", { command: "seq 16000" }]]]);
      expect(model.prompts[0][0].text).toContain("Writes short notes");
      expect(model.prompts[0][0].text).toContain("Answer in French.");
      const [saved] = await ws.readDir("/large_tool_results");
      expect(await ws.readFile(saved.path)).toContain("\n8000\n");
    }));

  it("can keep just one directory in the workspace", () =>
    withWorkspace(async (ws) => {
      const backend = new CompositeBackend(new StateBackend(), { "/kept/": deepAgentsBackend(ws) });
      const calls = [write("/kept/a.md", "one"), write("/b.md", "two"), ["grep", { pattern: "one" }]];
      expect(textOf((await run({ backend }, inTurn(calls))).results[2])).toContain("/kept/a.md");
      expect((await ws.readDir()).map(({ path }) => path)).toEqual(["/a.md"]);
    }));
});

const FRENCH = "Le café est très apprécié à côté de la fenêtre.";

it.each([
  ["Windows-1252", (text) => Buffer.from(text, "latin1")],
  ["UTF-16", (text) => Buffer.from(`\ufeff${text}`, "utf16le")],
  ["UTF-8 with a BOM", (text) => Buffer.from(`\ufeff${text}`)],
])("reads, searches, edits and rewrites %s with CRLF, and keeps it so", (_, encode) =>
  withWorkspace(async (ws) => {
    const backend = deepAgentsBackend(ws);
    const expectStored = async (text) =>
      expect(await ws.readFileBytes("/a.txt")).toEqual(Uint8Array.from(encode(text)));
    await ws.writeFileBytes("/a.txt", encode(`${FRENCH}\r\nun\r\n`));
    expect((await backend.read("/a.txt")).content).toBe(`${FRENCH}\r\nun\r\n`);
    expect((await backend.readRaw("/a.txt")).data.content).toBe(`${FRENCH}\r\nun\r\n`);
    expect((await backend.grep("café")).matches).toEqual([{ path: "/a.txt", line: 1, text: `${FRENCH}\r` }]);
    await backend.edit("/a.txt", ".\nun", ".\nthé\ndeux");
    await expectStored(`${FRENCH}\r\nthé\r\ndeux\r\n`);
    await backend.write("/a.txt", `${FRENCH}\nété\n`);
    await expectStored(`${FRENCH}\r\nété\r\n`);
  }),
);

it("refuses a change that would damage a file", () =>
  withWorkspace(async (ws) => {
    const backend = deepAgentsBackend(ws);
    await ws.writeFileBytes("/legacy.txt", Buffer.from(FRENCH, "latin1"));
    await ws.writeFileBytes("/a.bz2", Uint8Array.of(0x42, 0x5a, 0x68, 0, 0, 0x61));
    const before = await ws.readDir();
    expect((await backend.edit("/legacy.txt", "café", "茶")).error).toMatch(/has no "茶"/);
    expect((await backend.edit("/a.bz2", "a", "b")).error).toMatch(/not a text file/);
    expect((await backend.write("/a.bz2", "text")).error).toMatch(/not a text file/);
    expect((await backend.write("/a.png", "not base64!")).error).toMatch(/must be base64/);
    expect((await backend.read("/a.bz2")).error).toMatch(/application\/x-bzip2/);
    expect(await ws.readDir()).toEqual(before);
  }));

it("leaves out of a search the files that match a glob after a !", () =>
  withWorkspace(async (ws) => {
    for (const path of ["/a.md", "/src/b.ts"]) await ws.writeFile(path, "one");
    expect(await deepAgentsBackend(ws).grep("one", "/", "!*.ts")).toEqual({
      matches: [{ path: "/a.md", line: 1, text: "one" }],
    });
  }));

it("reads a page from the end of a file that is too large to hold", () =>
  withWorkspace(async (ws) => {
    await ws.writeFile("/big.log", `${`${"x".repeat(999)}\n`.repeat(9000)}last\n`);
    const backend = deepAgentsBackend(ws);
    expect(await backend.read("/big.log", 9000)).toMatchObject({ content: "last\n", totalLines: 9001 });
    expect((await backend.grep("last")).matches).toEqual([{ path: "/big.log", line: 9001, text: "last" }]);
    expect((await backend.read("/big.log", 0, 9000)).error).toMatch(/Read fewer lines/);
  }));

it("follows symlinks, and reports a read-only view's refusals as results", () =>
  withWorkspace(async (ws) => {
    await ws.writeFile("/a.txt", "one");
    await ws.symlink("a.txt", "/b.txt");
    const backend = deepAgentsBackend(ws.view({ readonly: true }));
    expect((await backend.read("/b.txt")).content).toBe("one");
    for (const call of [backend.write("/c", ""), backend.edit("/a.txt", "one", ""), backend.delete("/a.txt")]) {
      expect((await call).error).toContain("EROFS");
    }
    expect(await backend.uploadFiles([["/c", new Uint8Array()]])).toEqual([{ path: "/c", error: "permission_denied" }]);
  }));

it("says that a command timed out, or that its output was cut", () =>
  withWorkspace(async (ws) => {
    expect(await withBash(ws, { timeoutMs: 1000 }).execute("echo early; sleep 9")).toMatchObject({
      exitCode: 124,
      output: "early\n\nError: Command timed out.",
    });
    expect(await withBash(ws).execute("seq 30000")).toMatchObject({
      truncated: true,
      output: expect.stringMatching(/truncated at 100000 bytes\.$/),
    });
  }));
