import { invalid, messageOf, type WorkspaceError } from "../../fs/errors.ts";
import { KiB, tooLarge } from "../../fs/limits.ts";
import { cancelUnread, chunksOf, collectBytes } from "../../fs/streams.ts";

/** Room for what surrounds a file in a multipart or framed body. */
export const ENVELOPE_BYTES = 64 * KiB;
const JSON_BYTES = 64 * KiB;

export function uploadTooLarge(limit: number): WorkspaceError {
  return tooLarge("", "upload", limit, "bytes");
}

/** A request's body, of which little more than `maxBytes` is ever read. */
export class RequestBody {
  readonly #chunks: AsyncGenerator<Uint8Array>;
  readonly #declared: number;
  #received = 0;
  #isTooLarge = false;

  constructor(
    private readonly request: Request,
    readonly maxBytes: number,
  ) {
    this.#chunks = chunksOf(request.body ?? "");
    this.#declared = Number(request.headers.get("content-length"));
  }

  /** Refuses a body before reading it if it says that it is too large, and otherwise once it proves to be. */
  read(envelope = 0, limit = this.maxBytes): AsyncGenerator<Uint8Array> {
    this.#assertFits(this.#declared, limit, envelope);
    return this.#upTo(limit, envelope);
  }

  /** `undefined` if it is not JSON. */
  async json(): Promise<unknown> {
    const bytes = await collectBytes(this.read(0, JSON_BYTES), "");
    try {
      // The decoder drops a byte-order mark.
      return JSON.parse(new TextDecoder().decode(bytes));
    } catch {
      return undefined;
    }
  }

  /** A client that is answered while it still sends can see a broken connection in place of the answer. */
  async discardRest(): Promise<void> {
    try {
      if (!this.#isTooLarge) for await (const _ of this.read(ENVELOPE_BYTES));
    } catch {
      // The answer is already decided.
    }
    this.#chunks.return(undefined).catch(() => {});
    cancelUnread(this.request.body);
  }

  /** A reader that stops early leaves the source open, for `discardRest`. */
  async *#upTo(limit: number, envelope: number): AsyncGenerator<Uint8Array> {
    for (;;) {
      const next = await this.#chunks.next().catch((cause) => {
        throw invalid(`the request's body broke off (${messageOf(cause)})`);
      });
      if (next.done) return;
      this.#received += next.value.length;
      this.#assertFits(this.#received, limit, envelope);
      yield next.value;
    }
  }

  #assertFits(size: number, limit: number, envelope: number): void {
    this.#isTooLarge ||= size > limit + envelope;
    if (this.#isTooLarge) throw uploadTooLarge(limit);
  }
}
