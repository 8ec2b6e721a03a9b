import { Buffer } from "node:buffer";
import { createAITools } from "@cloudflare/computer/tools/ai-sdk";
import { skills } from "@cloudflare/think";
import { describe, expect, it, vi } from "vitest";
import { thinkWorkspace } from "../../../src/adapters/think/index.ts";
import { bashExecutor } from "../../../src/run/bash/index.ts";
import { computerWithShell, inObject, thinkOn, turn } from "./agent.ts";
import { comparable, PATHS, PNG, writeSample } from "./sample.ts";

const W = "/workspace";
const withBash = (fs, options) => thinkWorkspace(fs, { bash: bashExecutor(fs), ...options });

/** Runs `body` once with Think's own workspace and once with ours, each in an object of its own. */
async function onBoth(body) {
  const theirs = await inObject((_, { state }) => body(computerWithShell(state), state));
  const ours = await inObject((ws, { state }) => body(withBash(ws), state));
  return { theirs, ours };
}

async function expectSameResults(calls) {
  const { theirs, ours } = await onBoth(async (workspace, state) => {
    await writeSample(workspace.fs);
    return comparable(await turn(thinkOn(state, workspace), calls));
  });
  expect(theirs).toHaveLength(calls.length);
  for (const [i, call] of calls.entries()) expect.soft(ours[i], JSON.stringify(call)).toEqual(theirs[i]);
  return ours;
}

const edit = (name, oldText, newText) => ["edit", { path: `${W}/${name}`, edits: [{ oldText, newText }] }];
const read = (name, window) => ["read", { path: `${W}/${name}`, ...window }];
const exec = (command, more) => ["exec", { command, ...more }];

describe("a Think agent gets the same tool results as on its own workspace", () => {
  it("when it writes, reads, edits, finds, greps and runs a command", async () => {
    const results = await expectSameResults([
      ["write", { path: `${W}/src/new.ts`, content: "const naïve = 1;\n" }],
      read("src/new.ts"),
      edit("src/new.ts", "1", "2"),
      ["find", { pattern: "**/*.ts" }],
      ["grep", { query: "naïve" }],
      exec("cp src/new.ts copy.ts && cat copy.ts"),
      ["ls", { path: W }],
      ["delete", { path: `${W}/src`, recursive: true }],
      read("copy.ts"),
    ]);
    expect(results[5].value).toMatchObject({ exitCode: 0, stdout: "const naïve = 2;\n" });
  });

  it("for files of every kind", () =>
    expectSameResults([
      ...["picture.png", "doc.pdf", "blob.bin", "empty", "B.txt", ".hidden", "😀.txt", "long.js"].map((name) =>
        read(name),
      ),
      read("big.log", { offset: 29_990, limit: 5 }),
      read("big.log", { offset: 3, byteOffset: 102, limit: 2 }),
      read("a.txt", { offset: 99 }),
      edit("B.txt", "one\ntwo", "1\n2"),
      edit(".hidden", "BOM", "é"),
      edit("a.txt", "one", "twice"),
      edit("a.txt", "absent", ""),
      edit("to-file", "three", "3"),
      edit("run.sh", "ran", "runs"),
      exec("./run.sh; md5sum B.txt .hidden a.txt; readlink to-file"),
      read("big.log"),
    ]));

  it.each([
    ["read", {}],
    ["ls", {}],
    ["find", { pattern: "*" }],
    ["grep", { query: "two", context: 1 }],
    ["write", { content: "new" }],
    ["edit", { edits: [{ oldText: "two", newText: "2" }] }],
    ["delete", {}],
  ])("for %s on paths of every kind", (tool, input) => {
    // Both refuse to write over a symlinked directory, but name different paths.
    const paths = PATHS.filter((path) => tool !== "write" || !path.includes("to-dir"));
    return expectSameResults(paths.map((path) => [tool, { path, ...input }]));
  });

  it("for pages and filters", () =>
    expectSameResults([
      ["ls", { path: W, limit: 4, offset: 3 }],
      ["find", { pattern: "**", exclude: ["a/**", "**/*.txt"], limit: 4, offset: 2 }],
      ["grep", { query: "ONE", ignoreCase: true, include: ["**/*.ts", "**/*.md"] }],
      ["grep", { query: "log.* \\d+5$", regex: true, offset: 1200, limit: 2 }],
      ["grep", { query: "(", regex: true }],
    ]));

  it("for commands, and output that is too long", () =>
    expectSameResults([
      exec("pwd"),
      exec("pwd; echo $A", { cwd: `${W}/a`, env: { A: "é" } }),
      exec("echo out; echo err >&2; exit 3"),
      exec("seq 2000"),
      exec("seq 2500"),
      exec("seq 2500 >&2"),
      exec("head -n 1500 big.log"),
      exec("head -c 90000 big.log | tr -d '\\n'"),
      exec("cat /.computer/output/* | wc -c"),
    ]));
});

it("finds skills, and runs their scripts", async () => {
  const dir = `${W}/.agents/skills/notes`;
  const { theirs, ours } = await onBoth(async (workspace, state) => {
    await workspace.fs.mkdir(`${dir}/scripts`, { recursive: true });
    await workspace.fs.writeFile(`${dir}/SKILL.md`, "---\nname: notes\ndescription: Writes notes\n---\nBe brief.\n");
    await workspace.fs.writeFile(`${dir}/scripts/run.sh`, "echo noted\n");
    const agent = thinkOn(state, workspace, { getSkills: () => [skills.workspace(workspace)] });
    return comparable(
      await turn(agent, [
        ["activate_skill", { name: "notes" }],
        ["read_skill_resource", { name: "notes", path: "scripts/run.sh" }],
        exec(`bash ${dir}/scripts/run.sh`),
      ]),
    );
  });
  expect(ours).toEqual(theirs);
  expect(JSON.stringify(ours)).toMatch(/Be brief.*echo noted.*"stdout":"noted/);
});

it("keeps an attachment that has left the conversation, where the model can see it again", () =>
  inObject(async (ws, { state }) => {
    const mediaEviction = { keepRecentMessages: 4, minPartBytes: 1 };
    const agent = thinkOn(state, thinkWorkspace(ws), { mediaEviction, truncationStep: 1 });
    const base64 = Buffer.from(PNG).toString("base64");
    const picture = { type: "file", mediaType: "image/png", url: `data:image/png;base64,${base64}` };
    await turn(agent, [], { id: "first", role: "user", parts: [picture] });
    for (let i = 0; i < 3; i++) await turn(agent, []);
    await vi.waitFor(async () => expect(await ws.glob(`${W}/attachments/**/*.png`)).toHaveLength(1), 20_000);
    const [{ path, mimeType }] = await ws.glob(`${W}/attachments/**/*.png`);
    expect([mimeType, await ws.readFileBytes(path)]).toEqual(["image/png", PNG]);
    expect(JSON.stringify(await turn(agent, [["read", { path }]]))).toContain(base64);
  }));

it("offers exec only with bash", () =>
  inObject((ws) => {
    const names = (workspace) => Object.keys(createAITools({ workspace })).sort().join(" ");
    expect(names(thinkWorkspace(ws))).toBe("delete edit find grep ls read write");
    expect(names(withBash(ws))).toBe("delete edit exec find grep ls read write");
  }));

it("works in a fork without touching the workspace", () =>
  inObject(async (ws, { state }) => {
    const agent = thinkOn(state, withBash(await ws.forks.create("try")));
    await turn(agent, [exec("echo one > a.txt"), edit("a.txt", "one", "two")]);
    expect(await ws.readDir()).toEqual([]);
    await ws.forks.merge("try");
    expect(await ws.readFile(`${W}/a.txt`)).toBe("two\n");
  }));

it("tells the model that a read-only view is one, and still runs commands there", () =>
  inObject(async (ws, { state }) => {
    await ws.writeFile("/a.txt", "one");
    const [written, ran, long] = await turn(thinkOn(state, withBash(ws.view({ readonly: true }))), [
      ["write", { path: "/a.txt", content: "two" }],
      exec("cat a.txt"),
      exec("seq 3000"),
    ]);
    expect([JSON.stringify(written), ran.value.stdout]).toEqual([expect.stringContaining("EROFS"), "one"]);
    expect(long.value.stdout).toMatch(/3000\n.*not saved: EROFS/s);
  }));

describe("an edit to a file that is not UTF-8", () => {
  const latin1 = (text) => Uint8Array.from(Buffer.from(text, "latin1"));
  const JAPANESE = Buffer.from("82b182ea82cd93fa967b8cea82cc95b68fcd82c582b781420a".repeat(4), "hex");
  const CHINESE = Buffer.from("d5e2cac7d2bbb8f6d6d0cec4b5c4bee4d7d3a3acced2c3c7d4dad5e2c0efa1a30a".repeat(4), "hex");
  const edited = (bytes, oldText, newText) =>
    inObject(async (ws) => {
      await ws.writeFileBytes(`${W}/a.txt`, bytes);
      const result = await createAITools({ workspace: thinkWorkspace(ws) }).edit.execute(
        edit("a.txt", oldText, newText)[1],
        {},
      );
      return [result.error, await ws.readFileBytes(`${W}/a.txt`)];
    });

  it("keeps the bytes that the tool cannot read", async () => {
    expect(await edited(latin1("café one thé\r\ndéjà\r\n"), "one", "two\nthree")).toEqual([
      undefined,
      latin1("café two\r\nthree thé\r\ndéjà\r\n"),
    ]);
    expect(await edited(latin1("café\nthè\n"), "caf\ufffd\n", "")).toEqual([undefined, latin1("thè\n")]);
    const shiftJis = [0x93, 0xfa, 0x96, 0x7b, 0x8c, 0xea, 0x0a];
    expect(await edited(Uint8Array.of(...shiftJis, 0x61), "a", "b")).toEqual([
      undefined,
      Uint8Array.of(...shiftJis, 0x62),
    ]);
  });

  it.each([
    ["would mix in UTF-8", latin1("café one\n"), "one", "thé"],
    ["would spell out a byte that it cannot read", latin1("a café b\n"), "a caf\ufffd b", "A caf\ufffd B"],
    ["is to UTF-16", Uint8Array.from(Buffer.from("\ufeffa b", "utf16le")), "b", "cd"],
    ["removes one of two lines that look alike", latin1("k\né\nè\nz\n"), "k\n\ufffd\n", "k\n"],
    ["removes one of two bytes that look alike", latin1("x=é,è;\n"), "=\ufffd,", "="],
    ["would split a GBK character", Uint8Array.from([...CHINESE, 0x81, 0x40, 0x0a]), "@", "a"],
    ["would split a Shift_JIS character", Uint8Array.from([...JAPANESE, 0x95, 0x5c, 0x0a]), "\\", "/"],
  ])("is refused if it %s", async (_, bytes, oldText, newText) => {
    expect(await edited(bytes, oldText, newText)).toEqual([expect.stringContaining("not valid UTF-8"), bytes]);
  });
});

describe("exec", () => {
  const options = { encoding: "utf8" };

  it("streams output while the command runs, and can be killed", () =>
    inObject(async (ws) => {
      const bash = {
        executeCommand(_, { onOutput, signal }) {
          onOutput({ stream: "stdout", text: "early\n" });
          return new Promise((resolve) => {
            signal.onabort = () => resolve({ exitCode: 130, stdout: "early\nlate\n", stderr: "" });
          });
        },
      };
      const handle = await thinkWorkspace(ws, { bash }).runtime.exec("", options);
      const events = [];
      for await (const event of handle) if (events.push(event) === 1) await handle.kill();
      expect(events).toEqual([
        { name: "stdout", value: "early\n" },
        { name: "stdout", value: "late\n" },
        { name: "exit", code: 130 },
      ]);
    }));

  it("says that a command timed out, and keeps its earlier output", () =>
    inObject(async (ws) => {
      const handle = await withBash(ws, { timeoutMs: 1000 }).runtime.exec("echo early; sleep 9", options);
      expect(await handle.result()).toMatchObject({ exitCode: 124, stdout: "early\n", stderr: "[timed out]\n" });
    }));

  it("keeps the last 50 long outputs", () =>
    inObject(async (ws) => {
      for (let i = 0; i < 50; i++) await ws.writeFile(`/.computer/output/${i}`, "", { mtime: i });
      const handle = await withBash(ws).runtime.exec("echo ééé", { ...options, output: { maxBytes: 4, maxLines: 9 } });
      const { stdout, truncated } = await handle.result();
      expect([stdout, await ws.readFile(truncated.stdout.path)]).toEqual(["é\n", "ééé\n"]);
      expect([(await ws.readDir("/.computer/output")).length, await ws.exists("/.computer/output/0")]).toEqual([
        50,
        false,
      ]);
    }));
});
