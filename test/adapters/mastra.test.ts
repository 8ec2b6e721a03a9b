import * as mastra from "@mastra/core/workspace";
import { describe, expect, it, vi } from "vitest";
import { mastraFilesystem, mastraSandbox } from "../../src/adapters/mastra/index.ts";
import { bashExecutor } from "../../src/run/bash/index.ts";
import { corpus } from "../support/corpus.ts";
import { withWorkspace } from "../support/workspace.ts";

const withTools = (body) =>
  withWorkspace(async (ws) => {
    const filesystem = mastraFilesystem(ws);
    const workspace = new mastra.Workspace({ filesystem, sandbox: mastraSandbox(bashExecutor(ws)) });
    const tools = await mastra.createWorkspaceTools(workspace);
    const call = (name, input) => tools[`mastra_workspace_${name}`].execute(input, { workspace });
    const edit = (path, old_string, new_string) => call("edit_file", { path, old_string, new_string });
    await body({ ws, filesystem, call, edit });
  });

const raw = (text) => Buffer.from(text, "latin1");
const utf16 = (text) => Buffer.from(`\ufeff${text}`, "utf16le");
const hex = (bytes) => Buffer.from(bytes).toString("hex");
/** こんにちは、日本語のテキストです。 */
const SHIFT_JIS = Buffer.from("82b182f182c982bf82cd814193fa967b8cea82cc8365834c8358836782c582b78142", "hex")
  .toString("latin1")
  .repeat(3);

describe("Mastra's own tools", () => {
  it("create, edit, list, search, run a command and delete", () =>
    withTools(async ({ ws, filesystem, call, edit }) => {
      await call("write_file", { path: "/src/a.ts", content: "one\nneedle two\n" });
      await edit("/src/a.ts", "two", "three");
      const [readdir, readFile] = [vi.spyOn(filesystem, "readdir"), vi.spyOn(filesystem, "readFile")];
      expect(await call("grep", { pattern: "needle", path: "/src" })).toMatch(/src\/a\.ts:2:1: needle three/);
      expect(await call("list_files", { path: "/" })).toContain("a.ts");
      expect(readdir).not.toHaveBeenCalled();
      expect(readFile.mock.calls.filter(([path]) => path.endsWith("a.ts"))).toEqual([]);
      expect(await call("grep", { pattern: "(?<=needle )three", path: "/" })).toContain("a.ts:2:8");
      expect(await call("execute_command", { command: "wc -l < a.ts", cwd: "/src" })).toBe("2\n");
      await call("delete", { path: "/src", recursive: true });
      expect(await ws.readDir("/")).toEqual([]);
    }));

  it.each([
    ["CRLF, asked for with LF", raw("a\r\nb\r\nc\r\n"), "a\nb", "x\ny\nz", raw("x\r\ny\r\nz\r\nc\r\n")],
    ["CRLF, given CRLF", raw("a\r\nb\r\n"), "a", "x\r\ny", raw("x\r\ny\r\nb\r\n")],
    ["mixed endings", raw("a\r\nb\nc"), "c", "d", raw("a\r\nb\nd")],
    ["mixed endings, over two lines", raw("a\r\nb\nc\r\n"), "a\nb", "x\ny", raw("x\r\ny\nc\r\n")],
    ["a UTF-8 mark", raw("\xef\xbb\xbfa\n"), "a", "b", raw("\xef\xbb\xbfb\n")],
    ["UTF-16", utf16("é\r\nold😀\r\n"), "old😀", "new\nline😁", utf16("é\r\nnew\r\nline😁\r\n")],
    ["Latin-1", raw("\xe9\na"), "a", "b", raw("\xe9\nb")],
    ["a stray byte on the line", raw("\xef\xbb\xbf\xff a\n"), "a", "b\nc", raw("\xef\xbb\xbf\xff b\nc\n")],
    ["Shift-JIS", raw(`${SHIFT_JIS}\r\nold\r\n`), "old", "あ", raw(`${SHIFT_JIS}\r\n\x82\xa0\r\n`)],
  ])("edit only the matched bytes of a file with %s", (_, before, from, to, after) =>
    withTools(async ({ ws, edit }) => {
      await ws.writeFileBytes("/f.txt", before);
      await edit("/f.txt", from, to);
      expect(hex(await ws.readFileBytes("/f.txt"))).toBe(hex(after));
    }),
  );

  it("keep each line's ending when thousands of lines change", () =>
    withTools(async ({ ws, call }) => {
      await ws.writeFile("/f.txt", "a\r\na\n".repeat(1500));
      await call("edit_file", { path: "/f.txt", old_string: "a", new_string: "b", replace_all: true });
      expect(await ws.readFile("/f.txt")).toBe("b\r\nb\n".repeat(1500));
    }));

  it("refuse to edit a binary file, or to add a character that the encoding lacks", () =>
    withTools(async ({ ws, edit }) => {
      const files = { "/f.bin": raw("\x00\x01\xff\x00\x00\x80old\x02"), "/f.txt": raw(`${SHIFT_JIS}old`) };
      for (const [path, bytes] of Object.entries(files)) await ws.writeFileBytes(path, bytes);
      expect(await edit("/f.bin", "old", "new")).toMatch(/binary/);
      await expect(edit("/f.txt", "old", "😀")).rejects.toThrow(/shift_jis.*Use other characters/);
      for (const [path, bytes] of Object.entries(files)) expect(hex(await ws.readFileBytes(path))).toBe(hex(bytes));
    }));

  it("change nothing else in files that other programs saved", () =>
    withTools(async ({ ws, edit }) => {
      const samples = [...corpus("text")].filter(([name]) => !/utf-?(16|32)|2022/i.test(name));
      for (const [name, bytes] of [["plain", raw("text")], ...samples]) {
        const ending = (word) => Buffer.concat([bytes, raw(` ${word}`)]);
        await ws.writeFileBytes("/f.txt", ending("QQ1"));
        await edit("/f.txt", "QQ1", "QQ2");
        expect(hex(await ws.readFileBytes("/f.txt")), name).toBe(hex(ending("QQ2")));
      }
    }));

  it("land two edits made at once, and refuse one to a file changed since it was read", () =>
    withTools(async ({ ws, call, edit }) => {
      await ws.writeFile("/f.txt", "a\nb\n", { mtime: 1000 });
      await Promise.all([edit("/f.txt", "a", "x"), edit("/f.txt", "b", "y")]);
      expect(await call("read_file", { path: "/f.txt", showLineNumbers: false })).toContain("x\ny\n");
      await ws.writeFile("/f.txt", "theirs", { mtime: 2000 });
      await expect(call("write_file", { path: "/f.txt", content: "" })).rejects.toBeInstanceOf(mastra.StaleFileError);
      expect(await ws.readFile("/f.txt")).toBe("theirs");
    }));

  it("read and search text whatever its extension or encoding", () =>
    withTools(async ({ ws, call }) => {
      for (const path of ["/a.toml", "/a.php", "/a.cjs", "/a.rs", "/a.unheard"]) {
        await ws.writeFile(path, "needle");
        expect(await call("read_file", { path })).toContain("needle");
        expect(await call("grep", { pattern: "needle" })).toContain(`${path}:1:1`);
      }
      await ws.writeFileBytes("/j.txt", raw(SHIFT_JIS));
      expect(await call("grep", { pattern: "日本語" })).toContain("j.txt:1:7");
    }));

  it("find a match that comes after a thousand in files that the search leaves out", () =>
    withTools(async ({ ws, call }) => {
      await ws.writeFile("/a.md", "needle\n".repeat(1100));
      await ws.writeFile("/z.ts", "needle\n");
      expect(await call("grep", { pattern: "needle", path: "**/*.ts" })).toContain("z.ts:1:1");
      expect(await call("grep", { pattern: "needle", maxCount: 1 })).toContain("2 matches across 2 files");
    }));

  it("get the true end of a long output, and hear of a time-out", () =>
    withTools(async ({ ws, call }) => {
      await ws.writeFile("/log", `${"a line of the log\n".repeat(5000)}last\n`);
      expect(await call("execute_command", { command: "cat log | tail -1" })).toContain("last");
      expect(await call("execute_command", { command: "sleep 5", timeout: 0.02 })).toContain("timed out");
    }));
});

describe("mastraFilesystem", () => {
  it("throws Mastra's own errors", () =>
    withWorkspace(async (ws) => {
      const fs = mastraFilesystem(ws);
      await fs.writeFile("/d/a", "1");
      const { modifiedAt: expectedMtime } = await fs.stat("/d/a");
      await fs.writeFile("/d/a", "2");
      const failures = [
        [() => fs.readFile("/missing"), mastra.FileNotFoundError],
        [() => fs.deleteFile("/missing"), mastra.FileNotFoundError],
        [() => fs.readdir("/missing"), mastra.DirectoryNotFoundError],
        [() => fs.writeFile("/missing/a", "", { recursive: false }), mastra.DirectoryNotFoundError],
        [() => fs.readFile("/d"), mastra.IsDirectoryError],
        [() => fs.walk("/d/a"), mastra.NotDirectoryError],
        [() => fs.rmdir("/d"), mastra.DirectoryNotEmptyError],
        [() => fs.writeFile("/d/a", "", { overwrite: false }), mastra.FileExistsError],
        [() => fs.writeFile("/d/a", "", { expectedMtime }), mastra.StaleFileError],
        [() => mastraFilesystem(ws, { readOnly: true }).deleteFile("/d/a"), mastra.WorkspaceReadOnlyError],
        [() => mastraFilesystem(ws.view({ readonly: true })).mkdir("/e"), mastra.WorkspaceReadOnlyError],
      ];
      for (const [call, type] of failures) await expect(call()).rejects.toBeInstanceOf(type);
      expect(await ws.readFile("/d/a")).toBe("2");
    }));

  it("walks a directory of any name in one call, without following links", () =>
    withWorkspace(async (ws) => {
      const top = "/.app/[id]{a,b}";
      for (const path of [`${top}/d/e/f`, `${top}/.hidden/g`, "/.app/ia/x", "/.app/xidxxaxbx/x"])
        await ws.writeFile(path, "");
      await ws.symlink("d", `${top}/link`);
      const readDir = vi.spyOn(ws, "readDir");
      const paths = async (how) => (await mastraFilesystem(ws).walk(top, how)).map(({ path }) => path).sort();
      expect(await paths()).toEqual(["d", "d/e", "d/e/f", "link"]);
      expect(await paths({ maxDepth: 2, includeHidden: true })).toEqual([".hidden", ".hidden/g", "d", "d/e", "link"]);
      expect(readDir).not.toHaveBeenCalled();
    }));
});

describe("mastraSandbox", () => {
  it("keeps arguments as text", () =>
    withWorkspace(async (ws) => {
      const args = ["$(touch x)", "it's", "", "a b; touch y", "*", "two\nlines"];
      const { stdout } = await mastraSandbox(bashExecutor(ws)).executeCommand("printf", ["[%s]", ...args]);
      expect(stdout).toBe(args.map((arg) => `[${arg}]`).join(""));
      expect(await ws.readDir("/")).toEqual([]);
    }));

  it("says when output was cut", () =>
    withWorkspace(async (ws) => {
      const result = await mastraSandbox(bashExecutor(ws)).executeCommand("echo 123456", [], { maxRetainedBytes: 3 });
      expect(result).toMatchObject({ stdout: "123", stdoutTruncated: true, stderr: expect.stringContaining("cut") });
    }));
});
