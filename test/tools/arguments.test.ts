import * as ai7 from "ai";
import * as ai6 from "ai6";
import { describe, expect, it } from "vitest";
import { createTools } from "../../src/tools/index.ts";
import { createMcpHandler } from "../../src/tools/mcp.ts";
import { scriptedModel } from "../support/scripted-model.ts";
import { bytesAt, hex, withTools } from "./tools-on.ts";

const inLoop = (ai) => async (ws, name, input) => {
  const { content } = await ai.generateText({
    model: scriptedModel([[name, input]]),
    tools: createTools(ws),
    prompt: "Go",
  });
  return content.at(-1).output ?? { success: false };
};

async function overMcp(ws, name, input) {
  const headers = { accept: "application/json, text/event-stream", "content-type": "application/json" };
  const body = JSON.stringify({ jsonrpc: "2.0", id: 1, method: "tools/call", params: { name, arguments: input } });
  const response = await createMcpHandler(ws)(new Request("http://test/", { method: "POST", headers, body }));
  return JSON.parse((await response.json()).result.content[0].text);
}

describe.each([
  ["AI SDK 6", inLoop(ai6)],
  ["AI SDK 7", inLoop(ai7)],
  ["MCP", overMcp],
  ["execute", (ws, name, input) => createTools(ws)[name].execute(input)],
])("through %s", (_, call) => {
  it("takes arguments as models send them", () =>
    withTools({ "/f": "a\na\n" }, async (_, ws) => {
      const read = await call(ws, "read", { path: "/f", offset: "2", limit: null, column: "", encoding: "" });
      expect(read.data.content).toBe("a\n");
      for (const [name, input] of [
        ["edit", { path: "/f", oldText: "a", newText: "b", replaceAll: "true", encoding: "utf8" }],
        ["edit", { file_path: "/f", old_string: "b\nb", new_string: "b\nc", replace_all: "False" }],
        ["write", { path: "/f", content: "null", append: "True", encoding: "UTF8", message: null }],
        ["patch", { path: "/f", line: 1, byte: 0, count: 0, content: "top", lineEndings: "lf", encoding: "" }],
        ["patch", { path: "/f", line: 0, byte: 0, count: 0, content: "", lineEndings: "CRLF", encoding: "utf-8" }],
        ["archive", { action: "create", path: "/a.zip", sources: '["/f"]', dest: "", overwrite: null }],
        ["archive", { action: "Create", path: "/b.zip", sources: "/f" }],
        ["list", { path: "", depth: "null" }],
      ]) {
        expect(await call(ws, name, input), JSON.stringify(input)).toMatchObject({ success: true });
      }
      expect(await ws.readFile("/f")).toBe("top\r\nb\r\nc\r\nnull");
    }));

  it("refuses what could mean two things", () =>
    withTools({ "/f": "a\r\n" }, async (_, ws) => {
      for (const [name, input] of [
        ["write", { path: "/f", content: "b", append: "yes please" }],
        ["write", { path: "/f", content: null }],
        ["write", { path: "/f", content: "b", apend: true }],
        ["write", { path: "/f", file_path: "/g", content: "b" }],
        ["edit", { path: "/f", oldText: "a", newText: null }],
        ["read", { path: "/f", offset: "1-5" }],
        ["read", { path: "/f", offset: -1 }],
        ["patch", { path: "/f", line: 1, byte: 1, content: "b" }],
        ["patch", { path: "/f", line: 1, byte: 0, content: "62" }],
        ["patch", { path: "/f", line: 1, content: "b", lineEndings: "lf" }],
      ]) {
        expect((await call(ws, name, input)).success, JSON.stringify(input)).toBe(false);
      }
      expect([await ws.readFile("/f"), await ws.exists("/g")]).toEqual(["a\r\n", false]);
    }));
});

it("patches bytes when every argument is filled", () =>
  withTools({ "/f": hex("00 01") }, async ({ patch }, ws) => {
    await patch({ path: "/f", line: 0, byte: 0, count: 1, content: "FF", lineEndings: "lf", encoding: "" });
    expect(await bytesAt(ws, "/f")).toEqual(hex("FF 01"));
  }));

it.each([
  "src\\a b.ts",
  ".\\src\\a b.ts",
  "\\src\\a b.ts",
  "file:///src/a%20b.ts",
  "file:/src/a b.ts",
  "file://localhost/src/a b.ts",
  "/src/a b.ts\n",
  " src/a b.ts\r\n",
])("takes the path %j for the file that was meant", (path) =>
  withTools({}, async ({ write, read }, ws) => {
    await write({ path, content: "new" });
    expect((await read({ path })).data).toMatchObject({ path: "/src/a b.ts", content: "new" });
    expect((await ws.glob("**")).map((info) => info.path)).toEqual(["/src", "/src/a b.ts"]);
  }),
);

it.each([
  "C:\\p\\b.ts",
  "c:/p/b.ts",
  "file:///C:/p/b.ts",
  "\\\\server\\share\\a",
  "file://server/a",
  "https://example.com/a",
  "~/a",
  "src\new.ts",
  "my\\ file",
  "\n",
])("refuses the path %j, and makes no stray file", (path) =>
  withTools({ "/f": "" }, async ({ write, mkdir, copy }, ws) => {
    for (const { error } of [
      await write({ path, content: "" }),
      await mkdir({ path }),
      await copy({ src: "/f", dest: path }),
    ]) {
      expect(error).toMatchObject({ code: "EINVAL", hint: expect.stringContaining("forward slashes") });
    }
    expect(await ws.readDir("/")).toHaveLength(1);
  }),
);

it("still reaches names that really are so spelt", () =>
  withTools({ "/a\\b/c": "1", "/end ": "2", "/C:/x": "3", "/~/x": "4" }, async ({ read, write }) => {
    for (const path of ["a\\b/c", "/end ", "C:/x", "~/x"]) expect((await read({ path })).success, path).toBe(true);
    for (const path of ["/a\\b/new", "/12:30 notes", "/a: b/c", "/~$lock"])
      expect((await write({ path, content: "" })).data.path).toBe(path);
  }));
