import { crc32, deflateSync } from "node:zlib";
import { truncateOlderMessages } from "agents/chat";
import { expect, it } from "vitest";
import { imageSize } from "../../src/formats/image.ts";
import { LIMITS } from "../../src/fs/limits.ts";
import { createTools } from "../../src/tools/index.ts";
import { createMcpHandler } from "../../src/tools/mcp.ts";
import { drawn, pdf, pdfStream } from "../support/documents.ts";
import { withWorkspace } from "../support/workspace.ts";

/** Three pixels by two, saved by Pillow. */
const IMAGES = {
  png: "iVBORw0KGgoAAAANSUhEUgAAAAMAAAACCAIAAAASFvFNAAAAEElEQVR4nGP8zwAFTDAGAwATKQED8NgHhAAAAABJRU5ErkJggg==",
  jpeg: "/9j/4AAQSkZJRgABAQAAAQABAAD/2wBDAP//////////////////////////////////////////////////////////////////////////////////////wAALCAACAAMBAREA/8QAFAABAAAAAAAAAAAAAAAAAAAAAv/EABQQAQAAAAAAAAAAAAAAAAAAAAD/2gAIAQEAAD8AL//Z",
  gif: "R0lGODdhAwACAIcAAP8AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAACwAAAAAAwACAAAIBgABCBwYEAA7",
  webp: "UklGRjwAAABXRUJQVlA4IDAAAADQAQCdASoDAAIAAUAmJaACdLoB+AADsAD+8ut//NgVzXPv9//S4P0uD9Lg/9KQAAA=",
  "lossless.webp": "UklGRhwAAABXRUJQVlA4TA8AAAAvAkAAAAcQ/Y/+ByKi/wEA",
};

function png(width, height) {
  const number = (value) => Buffer.from(Uint32Array.of(value).buffer).reverse();
  const chunk = (type, ...data) => {
    const body = Buffer.concat([Buffer.from(type), ...data]);
    return Buffer.concat([number(body.length - 4), body, number(crc32(body))]);
  };
  return Buffer.concat([
    Buffer.from("89504e470d0a1a0a", "hex"),
    chunk("IHDR", number(width), number(height), Buffer.of(1, 0, 0, 0, 0)),
    chunk("IDAT", deflateSync(Buffer.alloc(height * (1 + Math.ceil(width / 8))))),
    chunk("IEND"),
  ]);
}

/** What the model is sent for a file, by the AI SDK and by MCP. */
const sentFor = (path, content, input = {}) =>
  withWorkspace(async (ws) => {
    await ws.writeFileBytes(path, Buffer.from(content));
    const { read } = createTools(ws);
    const output = await read.execute({ path, ...input });
    const params = { name: "read", arguments: { path, ...input } };
    const request = new Request("http://workspace/mcp", {
      method: "POST",
      headers: { "content-type": "application/json", accept: "application/json, text/event-stream" },
      body: JSON.stringify({ jsonrpc: "2.0", id: 1, method: "tools/call", params }),
    });
    const { result } = await (await createMcpHandler(ws)(request)).json();
    const isAttached = [read.toModelOutput({ output }).type === "content", result.content.length > 1];
    return { isAttached, output, toModelOutput: read.toModelOutput };
  });

it.each(Object.entries(IMAGES))("attaches a whole %s image, and none that is cut anywhere", async (name, base64) => {
  const bytes = Buffer.from(base64, "base64");
  const { isAttached, output } = await sentFor("/a", bytes);
  const mimeType = `image/${name.split(".").at(-1)}`;
  expect([isAttached, output.data]).toMatchObject([[true, true], { mimeType, base64 }]);
  expect(imageSize(Buffer.concat([bytes, Buffer.from("trailer")]), mimeType)).toEqual({ width: 3, height: 2 });
  for (let end = 0; end < bytes.length; end++) expect(imageSize(bytes.subarray(0, end), mimeType)).toBeUndefined();
});

const pages = (count) => pdf(Array(count).fill(drawn("a")));
const packedPages = (count) => pdf([""], { others: [pdfStream("<</Type/Page>>".repeat(count - 1), "/Type/ObjStm")] });
const edited = (bytes, from, to) => Buffer.from(bytes.toString("latin1").replace(from, to), "latin1");

it.each([
  ["the tallest image", () => png(1280, LIMITS.toolImageSide), {}],
  ["an image at offset 0", () => png(9, 9), { offset: 0 }],
  ["an image with every argument filled in", () => png(9, 9), { offset: 1, limit: 2000, column: 1, encoding: "utf-8" }],
  ["the longest PDF", () => pages(LIMITS.toolPdfPages), { offset: 0 }],
  ["the longest PDF with compressed pages", () => packedPages(LIMITS.toolPdfPages), {}],
])("attaches %s", async (_, make, input) =>
  expect((await sentFor("/a", make(), input)).isAttached).toEqual([true, true]),
);

it.each([
  ["a tall image", "/a.png", () => png(1280, 9000), "1280×9000"],
  ["a cut image", "/a.png", () => png(99, 99).subarray(0, 50), "cut short"],
  ["an image with a changed byte", "/a.png", () => png(99, 99).fill(7, 45, 46), "damaged"],
  ["a PDF that is only a header", "/a.pdf", () => "%PDF-1.4\n%%EOF", "damaged"],
  ["a cut PDF", "/a.pdf", () => pages(3).subarray(0, -30), "cut short"],
  ["a PDF of no pages", "/a.pdf", () => pages(0), "damaged"],
  ["an encrypted PDF", "/a.pdf", () => edited(pages(1), "/Root", "/Encrypt 9 0 R/Root"), "encrypted"],
  ["a long PDF", "/a.pdf", () => pages(LIMITS.toolPdfPages + 1), "more than 100 pages"],
  ["a long PDF with compressed pages", "/a.pdf", () => packedPages(LIMITS.toolPdfPages + 1), "more than 100 pages"],
])("describes %s instead of attaching it", async (_, path, make, reason) => {
  const { isAttached, output } = await sentFor(path, make());
  expect([isAttached, output.message]).toEqual([[false, false], expect.stringContaining(reason)]);
});

it.each(["/notes.md", "/notes"])("reads %s as text, though it starts as a PDF does", async (path) => {
  const content = "%PDF-1.7 is the header.\n\n# Objects\n1 0 obj\n";
  expect(await sentFor(path, content)).toMatchObject({ isAttached: [false, false], output: { data: { content } } });
});

it("sends text for an image that chat storage has shortened, however far", async () => {
  const { output, toModelOutput } = await sentFor("/a.png", png(8000, 8000));
  const stored = (maxToolOutputChars) => {
    const part = { type: "tool-read", toolCallId: "1", state: "output-available", input: {}, output };
    const messages = [[part], []].map((parts, id) => ({ id: String(id), role: "assistant", parts }));
    return truncateOlderMessages(messages, { keepRecent: 1, maxToolOutputChars })[0].parts[0].output;
  };
  expect(toModelOutput({ output: stored(5000) })).toEqual({
    type: "text",
    value: expect.stringContaining("read the file again"),
  });
  for (const length of [10, 100, 300, 500, 1000]) expect(toModelOutput({ output: stored(length) }).type).toBe("text");
  expect(toModelOutput({ output: JSON.parse(JSON.stringify(output)) }).type).toBe("content");
});
