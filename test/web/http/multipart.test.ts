import { Buffer } from "node:buffer";
import fc from "fast-check";
import { expect, it } from "vitest";
import { collectBytes } from "../../../src/fs/streams.ts";
import { fileField } from "../../../src/web/http/multipart.ts";

const HEAD = '--b\r\nContent-Disposition: form-data; name="file"';

/** The file's content, or the code of the refusal. Texts stand for bytes, one a character. */
async function parse(body, chunkSize = body.length, type = "multipart/form-data; boundary=b") {
  async function* chunks() {
    for (let at = 0; at < body.length; at += chunkSize) yield Buffer.from(body.slice(at, at + chunkSize), "latin1");
  }
  try {
    const bytes = await collectBytes((await fileField(type, chunks())).content, "");
    return { content: Buffer.from(bytes).toString("latin1") };
  } catch (error) {
    return { code: error.code };
  }
}

const textOf = (...pieces) => fc.string({ unit: fc.constantFrom(...pieces), maxLength: 12 });
const awkward = textOf("\r\n", "\r", "\n", "--", "-", "b", "\xff", "\0", '"', "; name=file");

it("reads what FormData wrote, however it is cut into chunks", async () => {
  const property = fc.asyncProperty(awkward, awkward, fc.integer({ min: 1, max: 90 }), async (content, other, size) => {
    const form = new FormData();
    form.append("before", new File([other], other));
    form.append("file", new File([Buffer.from(content, "latin1")], other));
    form.append("after", other);
    const encoded = new Response(form);
    const body = Buffer.from(await encoded.arrayBuffer()).toString("latin1");
    expect(await parse(body, size, encoded.headers.get("content-type"))).toEqual({ content });
  });
  await fc.assert(property, { seed: 6, numRuns: 100 });
});

it("refuses a body that is cut short anywhere", async () => {
  const body = `${HEAD}\r\n\r\ntext\r\n--b\r\n\r\nanother part\r\n--b--`;
  expect(await parse(body)).toEqual({ content: "text" });
  for (let end = 0; end < body.length; end++) expect(await parse(body.slice(0, end))).toEqual({ code: "EINVAL" });
});

it("gives the whole file or a refusal when the boundary begins a line of it", async () => {
  const property = fc.asyncProperty(
    textOf("\r\n--bx", "\r\n", "--b", "x").map((text) => `x${text}`),
    fc.integer({ min: 1, max: 9 }),
    async (content, size) => {
      fc.pre(!/\r\n--b(--|\r\n|$)/.test(content));
      const expected = content.includes("\r\n--b") ? { code: "EINVAL" } : { content };
      expect(await parse(`${HEAD}\r\n\r\n${content}\r\n--b--`, size)).toEqual(expected);
    },
  );
  await fc.assert(property, { seed: 7, numRuns: 200 });
});

it("gives garbage the same answer in any chunks, and fails only with EINVAL", async () => {
  const garbage = textOf(`${HEAD}\r\n\r\n`, HEAD, "\r\n--b--", "\r\n--b", "\r\n", "--", "x");
  const property = fc.asyncProperty(garbage, fc.integer({ min: 1, max: 9 }), async (body, size) => {
    const whole = await parse(body);
    expect(await parse(body, size)).toEqual(whole);
    if (!("content" in whole)) expect(whole.code).toBe("EINVAL");
  });
  await fc.assert(property, { seed: 8, numRuns: 300 });
});

it("refuses a second file, base64, and headers past 16 KiB", async () => {
  const withHeader = (header) => parse(`${HEAD}\r\n${header}\r\n\r\ntext\r\n--b--`);
  const padded = (length) => withHeader("x".repeat(length - `${HEAD}\r\n`.length + "--b".length));
  expect(await padded(16_384)).toEqual({ content: "text" });
  for (const refused of [
    padded(16_385),
    withHeader("Content-Transfer-Encoding: base64"),
    parse(`${HEAD}\r\n\r\na\r\n${HEAD}\r\n\r\nb\r\n--b--`),
  ]) {
    expect(await refused).toEqual({ code: "EINVAL" });
  }
});
