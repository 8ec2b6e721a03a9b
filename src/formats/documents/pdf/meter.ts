import { AsyncLocalStorage } from "node:async_hooks";
import { getDocumentProxy } from "unpdf";
import { encodeUtf8 } from "../../../fs/bytes.ts";
import { KiB, LIMITS } from "../../../fs/limits.ts";
import type { Budget } from "../budget.ts";
import { unsupported } from "../kind.ts";

// PDF.js has no limits of its own: a file of a few kilobytes can make it unpack gigabytes, or draw one form a billion
// times. Checking the file first would not do, since its streams can be encrypted or filtered twice over. So this file
// wraps the methods through which PDF.js grows a buffer, opens a stream and reads a byte. They are not public, and if they are not
// found, no PDF is read. Outside `Meter.run`, they behave as they did.

/** The members of PDF.js's `DecodeStream` that are used here. */
interface PdfStream {
  buffer: Uint8Array;
  stream: PdfStream;
  getByte(): number;
  getBytes(): Uint8Array;
  reset(): void;
  makeSubStream(...range: unknown[]): PdfStream;
  ensureBuffer(length: number): Uint8Array;
  asyncGetBytesFromDecompressionStream(format: string): Promise<{ decompressed: null; compressed: Uint8Array }>;
}

/** Looking up the meter for each byte would be slow. */
const TICK_BYTES = 4 * KiB;
/** Opening a stream, such as a form that is drawn, takes as long as parsing this many bytes. */
const OPENING_BYTES = 2 * KiB;
/** Unpacking a byte takes a fraction of the time that parsing it does. */
const UNPACKING_SHARE = 1 / 8;

const running = new AsyncLocalStorage<Meter>();

export class Meter {
  /** The size of the buffers that were made since this was last set to 0. */
  unpackedBytes = 0;
  #hasMetBrotli = false;

  constructor(private readonly budget: Budget) {}

  get isOverfull(): boolean {
    return this.unpackedBytes > LIMITS.pdfPageBytes;
  }

  /** PDF.js recovers from most errors, ours too, so the limits are checked once more when it is done. */
  async run<T>(work: () => Promise<T>): Promise<T> {
    return running.run(this, work).finally(() => {
      this.read(0);
      if (this.#hasMetBrotli) {
        throw unsupported(
          this.budget.path,
          "the PDF is compressed with Brotli",
          "Get a copy that is saved as PDF 1.7.",
        );
      }
    });
  }

  read(bytes: number): void {
    this.budget.spend("pdf", bytes);
  }

  unpack(bytes: number): void {
    const wasOverfull = this.isOverfull;
    this.unpackedBytes += bytes;
    if (!wasOverfull) this.read(Math.min(bytes, LIMITS.pdfPageBytes) * UNPACKING_SHARE);
    if (this.isOverfull) throw new RangeError("too much is unpacked");
  }

  /** That decoder gives all its output in one step, which cannot be stopped. */
  refuseBrotli(): never {
    this.#hasMetBrotli = true;
    throw new RangeError("Brotli is refused");
  }
}

const SAMPLE = `%PDF-1.4
1 0 obj <</Type/Catalog/Pages 2 0 R>> endobj
2 0 obj <</Type/Pages/Kids[3 0 R]/Count 1>> endobj
3 0 obj <</Type/Page/Parent 2 0 R/Contents[4 0 R 5 0 R]>> endobj
4 0 obj <</Filter/ASCIIHexDecode/Length 3>> stream\n20>\nendstream endobj
5 0 obj <</Filter/BrotliDecode/Length 1>> stream\n;\nendstream endobj
trailer <</Root 1 0 R>>`;

/** The classes are not exported, so their instances are caught as they are made, by a field that only they set. */
async function sampleStreams(): Promise<PdfStream[]> {
  const field = "_rawMinBufferLength";
  const streams: PdfStream[] = [];
  const pdf = await getDocumentProxy(encodeUtf8(SAMPLE), { verbosity: 0 });
  Object.defineProperty(Object.prototype, field, {
    configurable: true,
    set(value: unknown) {
      Object.defineProperty(this, field, { value, writable: true });
      streams.push(this);
    },
  });
  try {
    await (await pdf.getPage(1)).getTextContent();
  } finally {
    Reflect.deleteProperty(Object.prototype, field);
    await pdf.loadingTask.destroy();
  }
  return streams;
}

function countReads(prototype: PdfStream): void {
  const { getByte } = prototype;
  let untilTick = TICK_BYTES;
  prototype.getByte = function () {
    // Past the limit the count is not reset, so every later read throws too.
    if (--untilTick <= 0) {
      running.getStore()?.read(TICK_BYTES);
      untilTick = TICK_BYTES;
    }
    return getByte.call(this);
  };
}

async function install(): Promise<void> {
  const [hex, brotli] = await sampleStreams();
  const decoding: PdfStream | undefined = hex && Object.getPrototypeOf(Object.getPrototypeOf(hex));
  if (!hex?.stream || !brotli || !decoding?.ensureBuffer || !decoding.asyncGetBytesFromDecompressionStream) {
    throw unsupported("", "this version of unpdf cannot be held to the limits", "Install unpdf 2.2.");
  }
  const { ensureBuffer, asyncGetBytesFromDecompressionStream: decompress } = decoding;
  countReads(decoding);
  const plain: PdfStream = Object.getPrototypeOf(hex.stream);
  const { makeSubStream } = plain;
  countReads(plain);
  plain.makeSubStream = function (...range) {
    // Each object of the file is read through a stream too, which has no dictionary.
    if (range[2]) running.getStore()?.read(OPENING_BYTES);
    return makeSubStream.apply(this, range);
  };
  decoding.ensureBuffer = function (length) {
    const { byteLength } = this.buffer;
    // It grows to the next power of two.
    if (length > byteLength) running.getStore()?.unpack(2 ** Math.ceil(Math.log2(length)) - byteLength);
    return ensureBuffer.call(this, length);
  };
  // The platform's decompressor cannot be stopped part way. Told that it failed, PDF.js uses its own.
  decoding.asyncGetBytesFromDecompressionStream = async function (format) {
    if (!running.getStore()) return decompress.call(this, format);
    this.stream.reset();
    return { decompressed: null, compressed: this.stream.getBytes() };
  };
  const brotliPrototype: { readBlock(): void } = Object.getPrototypeOf(brotli);
  const { readBlock } = brotliPrototype;
  brotliPrototype.readBlock = function () {
    running.getStore()?.refuseBrotli();
    readBlock.call(this);
  };
}

let installed: Promise<void> | undefined;

export async function createMeter(budget: Budget): Promise<Meter> {
  installed ??= install();
  await installed;
  return new Meter(budget);
}
