import { Buffer } from "node:buffer";
import { invalid } from "../../fs/errors.ts";
import { KiB } from "../../fs/limits.ts";

const HEADER_BYTES = 16 * KiB;

// By hand, because `Request.formData()` holds the whole body in memory.

function malformed(how: string) {
  return invalid(`malformed multipart body: ${how}`, "", "Send the file in a field named file, or as the raw body.");
}

class Scanner {
  /** The first boundary has no line break before it. */
  #buffer: Buffer = Buffer.from("\r\n");

  constructor(private readonly chunks: AsyncIterator<Uint8Array>) {}

  /** The bytes up to `marker`, which is then skipped. */
  async *until(marker: string): AsyncGenerator<Uint8Array> {
    for (;;) {
      const found = this.#buffer.indexOf(marker, 0, "latin1");
      // The end of the buffer may be the start of the marker.
      const end = found >= 0 ? found : Math.max(0, this.#buffer.length - marker.length);
      const before = this.#buffer.subarray(0, end);
      this.#buffer = this.#buffer.subarray(found >= 0 ? found + marker.length : end);
      if (before.length > 0) yield new Uint8Array(before);
      if (found >= 0) return;
      await this.#fill();
    }
  }

  async startsWith(text: string): Promise<boolean> {
    while (this.#buffer.length < text.length) await this.#fill();
    return this.#buffer.toString("latin1", 0, text.length) === text;
  }

  async #fill(): Promise<void> {
    const next = await this.chunks.next();
    if (next.done) throw malformed("it ends early");
    this.#buffer = Buffer.concat([this.#buffer, next.value]);
  }
}

async function readHeaders(scanner: Scanner): Promise<string> {
  let text = "";
  for await (const chunk of scanner.until("\r\n\r\n")) {
    text += Buffer.from(chunk).toString("latin1");
    if (text.length > HEADER_BYTES) throw malformed("a part's headers are too long");
  }
  // Taking it for a boundary would cut the file short there.
  if (!/^[ \t]*(\r\n|$)/.test(text)) throw malformed("the boundary occurs inside a part");
  return text;
}

function headerValue(headers: string, name: string): string | undefined {
  return new RegExp(`^${name}:(.*)$`, "im").exec(headers)?.[1]?.trim();
}

/** Reads each parameter in turn, so that a quoted file name cannot pass for the field's name. */
function fieldName(headers: string): string | undefined {
  const parameters = (headerValue(headers, "content-disposition") ?? "").matchAll(/;\s*([\w*]+)=("[^"]*"|[^;\s]*)/g);
  for (const [, key, value] of parameters) if (key?.toLowerCase() === "name") return value?.replaceAll('"', "");
  return undefined;
}

/** The field named `file`. Its content ends only once the whole body has proved sound, and holds no second file. */
export async function fileField(
  contentType: string,
  chunks: AsyncIterable<Uint8Array>,
): Promise<{ type: string | undefined; content: AsyncGenerator<Uint8Array> }> {
  const [, quoted, bare] = /;\s*boundary=(?:"([ !#-~]{1,200})"|([!-:<-~]{1,200}))/i.exec(contentType) ?? [];
  if (!quoted && !bare) throw malformed("no boundary is named");
  const boundary = `\r\n--${quoted ?? bare}`;
  const scanner = new Scanner(chunks[Symbol.asyncIterator]());
  const skipPart = async () => {
    for await (const _ of scanner.until(boundary));
  };
  const nextFile = async () => {
    while (!(await scanner.startsWith("--"))) {
      const headers = await readHeaders(scanner);
      if (fieldName(headers) === "file") return headers;
      await skipPart();
    }
    return undefined;
  };
  async function* content() {
    yield* scanner.until(boundary);
    if ((await nextFile()) !== undefined) throw malformed("more than one field is named file");
  }

  await skipPart();
  const headers = await nextFile();
  if (headers === undefined) throw malformed("no field is named file");
  const encoding = headerValue(headers, "content-transfer-encoding") ?? "binary";
  if (!/^(binary|[78]bit)$/i.test(encoding)) throw malformed("content-transfer-encoding is not supported");
  return { type: headerValue(headers, "content-type"), content: content() };
}
