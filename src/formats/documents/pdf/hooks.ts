import { getDocumentProxy } from "unpdf";
import { encodeUtf8 } from "../../../fs/bytes.ts";
import { KiB } from "../../../fs/limits.ts";
import { unsupported } from "../kind.ts";
import { currentMeter } from "./meter.ts";

// PDF.js has no limits of its own: a file of a few kilobytes can make it unpack gigabytes, or draw one form a billion
// times. Checking the file first would not do, since its streams can be encrypted or filtered twice over. So this file
// wraps the methods through which PDF.js grows a buffer, opens a stream, reads a byte and parses an object. They are
// not public, and if they are not found, no PDF is read. Without a current meter, they behave as they did.

/** The members of PDF.js's streams that are used here. */
interface PdfStream {
  buffer: Uint8Array;
  stream: PdfStream;
  getByte(): number;
  getBytes(): Uint8Array;
  reset(): void;
  readBlock(): void;
  makeSubStream(...range: unknown[]): PdfStream;
  ensureBuffer(length: number): Uint8Array;
  asyncGetBytesFromDecompressionStream(format: string): Promise<{ decompressed: null; compressed: Uint8Array }>;
}

type PdfParser = Record<"getObj" | "refill", (cipher?: unknown) => unknown>;

/** Looking up the meter for each byte would be slow. */
const TICK_BYTES = 4 * KiB;

const SAMPLE = `%PDF-1.4
1 0 obj <</Type/Catalog/Pages 2 0 R>> endobj
2 0 obj <</Type/Pages/Kids[3 0 R]/Count 1>> endobj
3 0 obj <</Type/Page/Parent 2 0 R/Contents[4 0 R 5 0 R]>> endobj
4 0 obj <</Filter/ASCIIHexDecode/Length 3>> stream\n20>\nendstream endobj
5 0 obj <</Filter/BrotliDecode/Length 1>> stream\n;\nendstream endobj
trailer <</Root 1 0 R>>`;

/** The classes are not exported, so their instances are caught as they are made, by a field that only they set. */
async function sampleInstances(): Promise<{ streams: PdfStream[]; parsers: PdfParser[] }> {
  const caught = { streams: [], parsers: [] };
  const fields: Record<string, unknown[]> = { _rawMinBufferLength: caught.streams, allowStreams: caught.parsers };
  const pdf = await getDocumentProxy(encodeUtf8(SAMPLE), { verbosity: 0 });
  for (const [field, instances] of Object.entries(fields)) {
    Object.defineProperty(Object.prototype, field, {
      configurable: true,
      set(value: unknown) {
        Object.defineProperty(this, field, { value, writable: true });
        instances.push(this);
      },
    });
  }
  try {
    await (await pdf.getPage(1)).getTextContent();
  } finally {
    for (const field of Object.keys(fields)) Reflect.deleteProperty(Object.prototype, field);
    await pdf.loadingTask.destroy();
  }
  return caught;
}

/** Parsing never awaits, so one object at a time is being parsed in the whole isolate. */
function meterParsing(streams: PdfStream[], parser: PdfParser): void {
  let [untilTick, depth, objectBytes] = [TICK_BYTES, 0, 0];
  for (const prototype of streams) {
    const { getByte } = prototype;
    prototype.getByte = function () {
      // Past a limit the count is not reset, so every later read throws too.
      if (--untilTick <= 0) {
        objectBytes = depth > 0 ? objectBytes + TICK_BYTES : 0;
        currentMeter()?.read(TICK_BYTES, objectBytes);
        untilTick = TICK_BYTES;
      }
      return getByte.call(this);
    };
  }
  for (const method of ["getObj", "refill"] as const) {
    const parse = parser[method];
    parser[method] = function (cipher) {
      if (depth++ === 0) objectBytes = 0;
      try {
        const object = parse.call(this, cipher);
        if (typeof object === "string") currentMeter()?.parseString(object.length);
        return object;
      } finally {
        depth--;
      }
    };
  }
}

function meterStreams(plain: PdfStream, decoding: PdfStream, brotli: PdfStream): void {
  const { makeSubStream } = plain;
  plain.makeSubStream = function (...range) {
    // Each object of the file is read through a stream too, which has no dictionary.
    if (range[2]) currentMeter()?.openStream();
    return makeSubStream.apply(this, range);
  };
  const { ensureBuffer, asyncGetBytesFromDecompressionStream: decompress } = decoding;
  decoding.ensureBuffer = function (length) {
    const { byteLength } = this.buffer;
    // It grows to the next power of two.
    if (length > byteLength) currentMeter()?.unpack(2 ** Math.ceil(Math.log2(length)) - byteLength);
    return ensureBuffer.call(this, length);
  };
  // The platform's decompressor cannot be stopped part way. Told that it failed, PDF.js uses its own.
  decoding.asyncGetBytesFromDecompressionStream = async function (format) {
    if (!currentMeter()) return decompress.call(this, format);
    this.stream.reset();
    return { decompressed: null, compressed: this.stream.getBytes() };
  };
  const { readBlock } = brotli;
  brotli.readBlock = function () {
    currentMeter()?.refuseBrotli();
    readBlock.call(this);
  };
}

/** The prototype in an instance's chain that has all of these methods as its own. */
function prototypeWith<T>(instance: T | undefined, ...methods: (keyof T)[]): T {
  const prototype: T | null = instance ? Object.getPrototypeOf(instance) : null;
  if (!prototype) throw unsupported("", "this version of unpdf cannot be held to the limits", "Install unpdf 2.2.");
  return methods.every((method) => Object.hasOwn(prototype, method)) ? prototype : prototypeWith(prototype, ...methods);
}

async function install(): Promise<void> {
  const { streams, parsers } = await sampleInstances();
  const [hex, brotli] = streams;
  const plain = prototypeWith(hex?.stream, "getByte", "makeSubStream");
  const decoding = prototypeWith(hex, "getByte", "ensureBuffer", "asyncGetBytesFromDecompressionStream");
  const parser = prototypeWith(parsers[0], "getObj", "refill");
  meterStreams(plain, decoding, prototypeWith(brotli, "readBlock"));
  meterParsing([plain, decoding], parser);
}

let installed: Promise<void> | undefined;

/** Makes PDF.js report to the current meter, from now on. */
export function installHooks(): Promise<void> {
  installed ??= install();
  return installed;
}
